//! Scene files that give agents behaviour trees.

use crate::Folder;
use crate::judge::tracks;

const TREES: &str = r#"version = 1

[trees]
guard = { sequence = [
    { retry = { notice = "thief" } },
    { chase = { target = "thief", reach = 0.3 } },
    "go home",
] }
"#;

const SCENE: &str = r#"version = 1
duration = 14
bounds = [[0, 0], [20, 10]]
tree_file = "minds.toml"

[trees]
"go home" = { sequence = [{ go-to = "home" }, "hold"] }
sneak = { sequence = [{ go-to = [12, 2] }, { has = "guard" }, "hold"] }

[[agent]]
position = [18, 2]
radius = 0.4
speed = 3
tree = "guard"
values = { home = [18, 8] }
sight = { range = 6 }

[[agent]]
position = [2, 2]
radius = 0.4
speed = 2
tree = "sneak"
values = { guard = { agent = 0 } }
"#;

#[test]
fn agents_run_the_trees_of_their_scene_and_of_its_tree_file_and_resume_without_those() {
    let folder = Folder::new();
    let whole = folder.write("minds.toml", TREES).write("s.toml", SCENE).hash("run s.toml --trace t.csv");
    let guard = &tracks(&folder.read("t.csv"))[0];
    let end = guard.last().unwrap();
    assert!(guard.iter().any(|row| row.at.x < 14.0) && (end.at.x - 18.0).hypot(end.at.y - 8.0) < 0.3);
    folder.run("run s.toml --duration 5.5 --save half");
    assert_eq!(folder.write("minds.toml", "").hash("run --resume half --duration 14"), whole);
}

#[test]
fn a_mistake_in_a_tree_names_its_file_and_line() {
    let folder = Folder::new();
    let cases = [
        (
            "sight = { range = 6 }",
            "",
            "s.toml: line 10: the tree `guard` has to see or hear, so the agent needs `sight`",
        ),
        ("agent = 0", "agent = 2", "s.toml: line 18: `guard` is agent 2, but there are 2"),
        (
            "chase",
            "chaes",
            "minds.toml: line 6: trees.guard.sequence[1].chaes: unknown node `chaes`; did you mean `chase`?",
        ),
        (
            "\"home\" }",
            "\"hom\" }",
            "s.toml: line 7: trees.go home.sequence[0].go-to: unknown value `hom`; did you mean `home`?",
        ),
        ("= \"sneak\"", "= \"snek\"", "s.toml: line 18: no tree is named `snek`; did you mean `sneak`?"),
        ("tree = \"guard\"", "", "s.toml: line 10: `values` and `sight` are for an agent with a `tree`"),
        ("1\n\n[trees]", "2\n\n[trees]", "minds.toml: this release reads tree files of version 1, not 2"),
    ];
    for (right, wrong, expected) in cases {
        folder.write("minds.toml", TREES.replace(right, wrong)).write("s.toml", SCENE.replace(right, wrong));
        let error = folder.try_run("check s.toml").unwrap_err();
        assert!(error.contains(expected), "{error}");
    }
}
