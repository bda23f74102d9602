//! What a file holds, and which of it is meant.

use crate::error::{Fault, listed, listed_names, quoted_name};
use crate::part::SLICES;
use crate::shape::shown;
use crate::text::names_a_factor;

/// No more than this many things in a file are looked at.
pub(super) const MOST_ENTRIES: usize = 10_000;
/// Structs, cells and mappings may be nested this deep.
pub(super) const MOST_DEPTH: usize = 32;

/// Whoever stores one of these beside a matrix means it to count.
const LIMIT_NAMES: [&str; 4] = ["lower", "upper", "trim", "max_step"];

/// How strong a claim something has to be what the file is for.
#[derive(Clone, Copy, Debug, Eq, Ord, PartialEq, PartialOrd)]
pub(super) enum Claim {
    /// A row or a column of something else.
    Part,
    /// One number, or none.
    Scalar,
    /// A list or a group of settings, as parameter files have many.
    Setting,
    Matrix,
}

/// Something in a file that holds numbers, or may.
#[derive(Debug)]
pub(super) struct Entry<T> {
    pub name: String,
    /// Its shape, or what else it is.
    pub description: String,
    pub claim: Claim,
    /// What reads it.
    pub source: T,
}

impl<T> Entry<T> {
    pub fn array(name: String, shape: &[u64], source: T) -> Self {
        let is_several = !shape.contains(&0) && shape.iter().any(|&len| len > 1);
        let claim = if is_several { Claim::Matrix } else { Claim::Scalar };
        Self { name, description: shown(shape), claim, source }
    }

    /// Something that cannot be read, and may hold the matrix.
    pub fn unreadable(name: String, what: &str, source: T) -> Self {
        Self { name, description: what.to_owned(), claim: Claim::Matrix, source }
    }

    fn shown_name(&self) -> String {
        if self.name.is_empty() { "the top level".to_owned() } else { quoted_name(&self.name) }
    }

    fn could_change_the_meaning(&self) -> bool {
        let own_name = self.name.rsplit('.').next().unwrap_or("");
        self.claim > Claim::Part && (LIMIT_NAMES.contains(&own_name) || names_a_factor(own_name))
    }
}

/// The name of a field of something; at the top of a file, that has no name.
pub(super) fn field_name(parent: &str, field: &str) -> String {
    let field: String = field.chars().take(100).collect();
    if parent.is_empty() { field } else { format!("{parent}.{field}") }
}

/// Each entry's name and shape.
pub(super) fn listing<'a, T: 'a>(entries: impl IntoIterator<Item = &'a Entry<T>>) -> String {
    let line = |entry: &Entry<T>| format!("{} ({})", entry.shown_name(), entry.description);
    listed(entries.into_iter().map(line), 1000)
}

/// The entry that is named, or the only one with the strongest claim.
pub(super) fn choose<T>(
    mut entries: Vec<Entry<T>>,
    name: Option<&str>,
    notes: &mut Vec<String>,
) -> Result<Entry<T>, Fault> {
    let Some(strongest) = entries.iter().map(|entry| entry.claim).max() else {
        return Err(Fault::new("the file holds no numeric array"));
    };
    let is_cut_short = entries.len() >= MOST_ENTRIES;
    let unseen = if is_cut_short { "; the rest of the file was not searched" } else { "" };
    if let Some(name) = name {
        let place = place_of(&entries, name).map_err(|fault| fault.before(unseen))?;
        return Ok(entries.swap_remove(place));
    }
    let is_rival = |entry: &Entry<T>| entry.claim == strongest || entry.could_change_the_meaning();
    let (&[only], false) = (&places(&entries, is_rival)[..], is_cut_short) else {
        let all = listing(&entries);
        let advice = "pick one by adding `:NAME` to its path";
        return Err(Fault::new(format!("the file holds several arrays: {all}; {advice}{unseen}")));
    };
    let chosen = entries.remove(only);
    entries.retain(|entry| entry.claim > Claim::Part);
    if !entries.is_empty() {
        let others = listed_names(entries.iter().map(|entry| &entry.name), 10);
        notes.push(format!("{} was read, and not {others}", chosen.shown_name()));
    }
    Ok(chosen)
}

fn places<T>(entries: &[Entry<T>], is_wanted: impl Fn(&Entry<T>) -> bool) -> Vec<usize> {
    (0..entries.len()).filter(|&place| is_wanted(&entries[place])).collect()
}

/// A name may leave out its first fields, if that leaves no doubt.
fn place_of<T>(entries: &[Entry<T>], name: &str) -> Result<usize, Fault> {
    let mut found = places(entries, |entry| entry.name == name);
    if found.is_empty() {
        let ending = format!(".{name}");
        found = places(entries, |entry| entry.name.ends_with(&ending));
    }
    let quoted = quoted_name(name);
    match found[..] {
        [place] => Ok(place),
        [] => {
            let advice =
                if name.ends_with([')', ']']) { format!("; {SLICES}") } else { String::new() };
            let all = listing(entries);
            let cause = format!("there is no numeric array {quoted}; the file holds {all}{advice}");
            Err(Fault::new(cause))
        }
        _ => {
            let found = listing(found.iter().map(|&place| &entries[place]));
            Err(Fault::new(format!("several arrays are called {quoted}: {found}")))
        }
    }
}
