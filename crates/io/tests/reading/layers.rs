//! Each source file imports only simpler ones.

use std::collections::BTreeMap;
use std::path::Path;

/// A module's path below the crate.
type Module = Vec<String>;

fn add_sources(folder: &Path, parent: &[String], sources: &mut BTreeMap<Module, String>) {
    for entry in folder.read_dir().unwrap() {
        let path = entry.unwrap().path();
        let name = path.file_stem().unwrap().to_str().unwrap();
        let own = (!["mod", "lib"].contains(&name)).then(|| name.to_owned());
        let module: Module = parent.iter().cloned().chain(own).collect();
        if path.is_dir() {
            add_sources(&path, &module, sources);
        } else {
            sources.insert(module, std::fs::read_to_string(path).unwrap());
        }
    }
}

/// The modules of this crate that a source names in its `use` lines.
fn imports(module: &[String], sources: &BTreeMap<Module, String>) -> Vec<Module> {
    let code = sources[module].split("#[cfg(test)]").next().unwrap();
    let mut found = Vec::new();
    for statement in code.split(';').filter_map(|statement| statement.split_once("use ")) {
        let (path, list) = statement.1.split_once('{').unwrap_or((statement.1, ""));
        for item in list.split(',') {
            let mut target = module.to_vec();
            for name in
                path.split("::").chain([item]).map(|name| name.trim_matches([' ', '\n', '}']))
            {
                match name {
                    "crate" => target.clear(),
                    "super" => _ = target.pop(),
                    name => target.push(name.to_owned()),
                }
            }
            while !sources.contains_key(&target) {
                target.pop();
            }
            found.push(target);
        }
    }
    found.retain(|target| target != module);
    found
}

#[test]
fn no_files_import_each_other_in_a_circle() {
    let mut sources = BTreeMap::new();
    add_sources(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src"), &[], &mut sources);
    let mut left: BTreeMap<&Module, Vec<Module>> =
        sources.keys().map(|module| (module, imports(module, &sources))).collect();
    assert!(left.values().flatten().count() > sources.len());
    while let Some((&simplest, _)) =
        left.iter().find(|(_, own)| !own.iter().any(|other| left.contains_key(other)))
    {
        left.remove(simplest);
    }
    assert!(left.is_empty(), "{:?}", left.keys());
}
