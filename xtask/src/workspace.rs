//! Where the project's files are.

use std::path::{Path, PathBuf};

/// A path in the workspace.
pub fn in_workspace(path: &str) -> PathBuf {
    let own = Path::new(env!("CARGO_MANIFEST_DIR"));
    own.parent().unwrap_or(own).join(path)
}
