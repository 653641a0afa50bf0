//! The program's modules use each other in one direction.

use std::path::Path;

const ORDER: [&str; 14] = [
    "error",
    "files",
    "level_file",
    "drawing",
    "setup",
    "cli",
    "scene",
    "scene_file",
    "scenes",
    "overlap",
    "run",
    "picture",
    "window",
    "commands",
];

fn source_in(path: &Path) -> String {
    match std::fs::read_dir(path) {
        Ok(entries) => entries.map(|entry| source_in(&entry.unwrap().path())).collect(),
        Err(_) => std::fs::read_to_string(path.with_extension("rs")).unwrap_or_default(),
    }
}

#[test]
fn each_module_uses_only_those_before_it() {
    for (index, module) in ORDER.into_iter().enumerate() {
        let source = source_in(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src").join(module));
        assert!(!source.is_empty(), "{module}");
        for path in source.split("crate::").skip(1) {
            let used = path.split(|letter: char| !letter.is_alphanumeric() && letter != '_').next().unwrap();
            assert!(ORDER[..=index].contains(&used), "{module} uses {used}");
        }
    }
}
