//! `[px4]`, which names a file of PX4's parameters.

use minpeak_model::SystemBuilder;
use serde::Deserialize;
use toml::Spanned;

use super::document::Toml;
use crate::error::ReadError;
use crate::opened::Opened;
use crate::px4;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Px4Table {
    file: String,
    #[serde(default, alias = "normalized")]
    normalised: bool,
}

impl Toml<'_> {
    pub(super) fn px4(&mut self, table: &Spanned<Px4Table>) -> Result<SystemBuilder, ReadError> {
        let Px4Table { file, normalised } = table.get_ref();
        let path = self.folder.join(file);
        let name = path.display().to_string();
        let opened = Opened::new(&path)
            .map_err(|fault| self.in_key("file", table, fault.after(&format!("{name}: "))))?;
        self.sources.paths.push(opened.path.clone());
        px4::read(opened, &name, *normalised, self.sources)
    }
}
