//! Commands, flags and outputs.

use crate::Folder;

pub const MAP: &str = "type octile\nheight 3\nwidth 5\nmap\n..@..\n..@..\n.....\n";

#[test]
fn with_no_command_and_no_display_it_tells_the_herd_and_films_it() {
    let folder = Folder::new();
    let story = folder.run("");
    assert!(
        ["No window", "wanders off", "The boss sends", "fence comes down", "the gate is shut"]
            .iter()
            .all(|line| story.contains(line)),
        "{story}"
    );
    let gif = folder.read("herd.gif");
    assert!(gif::DecodeOptions::new().read_info(&gif[..]).unwrap().into_iter().map(Result::unwrap).count() > 200);
}

#[test]
fn the_starter_is_valid_and_its_trace_has_a_row_for_each_agent_and_step() {
    let folder = Folder::new();
    folder.write("new.toml", folder.run("new"));
    assert!(folder.run("check new.toml").contains("14 agents"));
    let report = folder.json("run new.toml --hz 10 --duration 0.5 --trace t.csv --png p.png");
    let trace = String::from_utf8(folder.read("t.csv")).unwrap();
    assert!(trace.starts_with("time,agent,x,y,heading\n0,0,-10,-4,0\n") && trace.lines().count() == 1 + 6 * 14);
    assert!(report["steps"] == 5 && report["agents"] == 14 && report["step_seconds"].is_f64());
    assert!(folder.read("p.png").starts_with(b"\x89PNG"));
    assert_eq!(folder.json("run new.toml --agents 20 --duration 0")["agents"], 20);
}

#[test]
fn routes_are_printed_in_order() {
    let folder = Folder::new();
    folder.write("a.map", MAP).write("a.scen", "version 1\n0 a 5 3 0 0 1 0 1\n0 a 5 3 0 0 2 0 0\n");
    assert_eq!(
        folder.run("route a.map --scen a.scen --json"),
        "{\"length\":1.0,\"points\":[[0.5,0.5],[1.5,0.5]]}\n{\"error\":\"no room at the goal\"}\n"
    );
    // Two slopes of 3 in 4, and the end of the wall between them.
    assert_eq!(folder.json("route a.map --from 0,0.5 --to 5,0.5 --png r.png")["length"].as_f64().unwrap().round(), 6.0);
    assert_eq!(folder.json("route a.map --from 1,1 --to 4,1 --radius 0.6")["error"], "unreachable");
}

#[test]
fn bad_input_exits_with_one_message_that_names_the_cause() {
    let folder = Folder::new();
    folder
        .write("a.map", MAP)
        .write("short.map", MAP.replace(".....", "..."))
        .write("huge.map", "height 40000\nwidth 40000\nmap\n");
    let cases = [
        ("run herd --bogus", "--bogus"),
        ("run herd --hz 0", "from 1 to 1000"),
        ("run herd --duration nan", "expected a number"),
        ("run herd --agents 5", "fixed number"),
        ("run flock --agents 999999999", "999999999"),
        ("run heard", "did you mean `herd`"),
        ("run gone.toml", "gone.toml: cannot read it"),
        ("run herd --trace no/such/t.csv", "no/such/t.csv: cannot write it"),
        ("run --resume a.map", "a.map: this is not a Wrangle snapshot"),
        ("route a.map --from 1 --to 2,2", "two numbers"),
        ("route a.map --from 1,1 --to 2,2 --radius -1", "--radius"),
        ("route short.map --from 1,1 --to 2,2", "short.map: line 7: the row has 3 cells"),
        ("route huge.map --from 1,1 --to 2,2", "huge.map: line 3: a grid must have"),
        ("play", if cfg!(feature = "window") { "no display" } else { "`window` feature" }),
    ];
    for (arguments, cause) in cases.into_iter().filter(|case| case.0 != "play" || cfg!(target_os = "linux")) {
        let message = folder.try_run(arguments).unwrap_err();
        assert!(message.contains(cause), "{arguments}: {message}");
    }
}

#[test]
fn a_failed_run_leaves_existing_files_alone() {
    let folder = Folder::new();
    folder.write("t.csv", "precious");
    assert!(folder.try_run("run herd --trace t.csv --png no/such/p.png").is_err());
    assert!(folder.read("t.csv") == b"precious" && std::fs::read_dir(folder.path("")).unwrap().count() == 1);
}

#[test]
fn a_tiled_map_is_drawn_with_no_query_and_a_json_one_is_named() {
    let folder = Folder::new();
    let tile = r#"<tile id="0"><properties><property name="solid" value="true"/></properties></tile>"#;
    let layer = r#"<layer name="ground"><data encoding="csv">2,1,2</data></layer>"#;
    let map = format!(
        r#"<map width="3" height="1" tilewidth="8" tileheight="8"><tileset firstgid="1">{tile}</tileset>{layer}</map>"#
    );
    folder.write("m.tmx", map).write("m.tmj", "{}");
    assert_eq!(folder.run("route m.tmx --wall-property solid --png m.png"), "");
    assert!(folder.read("m.png").starts_with(b"\x89PNG"));
    assert!(folder.run("route m.tmx --wall-property solid --from 4,4 --to 20,4").contains("unreachable"));
    assert!(folder.run("route m.tmx --only-shapes --from 4,4 --to 20,4").starts_with("length 16"));
    assert!(folder.try_run("route m.tmj --png m.png").unwrap_err().contains("save it from Tiled as TMX"));
}
