//! Matches the names that come with some values against those that the system knows.
//!
//! A known name in the wrong place is never passed over: the values are put in order, or refused.

use crate::error::quoted;
use crate::label::{is_bookkeeping, last_part, plain, without_bare_unit, without_unit, words};
use crate::wrench::{Component, Relation};

/// A name stands in another place than it does in the system.
#[derive(Clone, Debug, Eq, PartialEq, thiserror::Error)]
#[error("{0}")]
pub struct NameError(String);

/// How a label refers to a name.
#[derive(Clone, Copy, Debug, Eq, Ord, PartialEq, PartialOrd)]
pub(crate) enum Likeness {
    /// It has the name among other words, as `roll_cmd` has `roll`.
    Mentions,
    /// It may be the same component of a wrench, as `x` may be `tx`.
    Compatible,
    /// It is the same component: `force.x` is `fx`.
    Synonym,
    /// It is the name with a path or a bare unit: `wrench.lift`, `lift_N`.
    Near,
    /// It is the name, but for case, spacing and a unit.
    Alike,
    Same,
}

/// A label or a name, in the forms that are compared.
struct Forms<'a> {
    text: &'a str,
    plain: String,
    /// The plain form after any path.
    last_part: String,
    /// The plain form before any bare unit.
    stem: String,
    words: Vec<String>,
    /// With those in brackets.
    all_words: Vec<String>,
    component: Option<Component>,
}

impl<'a> Forms<'a> {
    fn of(text: &'a str) -> Self {
        Self {
            text,
            plain: plain(text),
            last_part: plain(last_part(text)),
            stem: plain(without_bare_unit(text)),
            words: words(without_unit(text)),
            all_words: words(text),
            component: Component::named(text),
        }
    }

    fn likeness(&self, name: &Self) -> Option<Likeness> {
        // A short word in brackets is a unit, even if an output is called `N`.
        let own_words = if name.plain.len() > 2 { &self.all_words } else { &self.words };
        let is_mentioned = || own_words.windows(name.words.len()).any(|run| run == name.words);
        Some(match Component::relation(self.component, name.component) {
            _ if name.words.is_empty() => return None,
            _ if self.text == name.text => Likeness::Same,
            _ if self.plain == name.plain => Likeness::Alike,
            _ if self.last_part == name.plain || self.stem == name.plain => Likeness::Near,
            Relation::Same => Likeness::Synonym,
            Relation::MayBeSame => Likeness::Compatible,
            _ if is_mentioned() => Likeness::Mentions,
            _ => return None,
        })
    }
}

/// The name that a label is most like, and how.
type Reference = Option<(Likeness, usize)>;

/// Which labels may go by other names of a wrench's components.
#[derive(Clone, Copy, Eq, PartialEq)]
enum Synonyms {
    /// A user may call a machine's `tx` the pitch.
    Never,
    /// `force.x` stands for `fx` anywhere, but `roll` for `tx` only with no columns to spare.
    InColumns,
}

/// Each label's reference. Its own place wins a draw.
fn references_with(labels: &[String], names: &[String], synonyms: Synonyms) -> Vec<Reference> {
    let names: Vec<Forms<'_>> = names.iter().map(|name| Forms::of(name)).collect();
    let has_none_to_spare = labels.len() <= names.len();
    let reference = |(place, label): (usize, &String)| {
        if names.get(place).is_some_and(|name| name.text == label && !label.is_empty()) {
            return Some((Likeness::Same, place));
        }
        let mut label = Forms::of(label);
        let counts = |own: &Component| matches!(own, Component::Certain(..)) || has_none_to_spare;
        label.component = label.component.filter(|own| synonyms != Synonyms::Never && counts(own));
        let alike = (0..names.len()).filter_map(|k| Some((label.likeness(&names[k])?, k)));
        alike.max_by_key(|&(likeness, k)| (likeness, k == place))
    };
    labels.iter().enumerate().map(reference).collect()
}

pub(crate) fn references(labels: &[String], names: &[String]) -> Vec<Reference> {
    references_with(labels, names, Synonyms::InColumns)
}

/// How many of the labels refer to one of the names.
pub(crate) fn count_known(labels: &[String], names: &[String]) -> usize {
    references(labels, names).iter().flatten().count()
}

/// For each name, the columns that are called so. Of several, only the most alike count.
pub(crate) fn columns_called(labels: &[String], names: &[String]) -> Vec<Vec<usize>> {
    let mut found = vec![(Likeness::Compatible, Vec::new()); names.len()];
    for (column, reference) in references(labels, names).into_iter().enumerate() {
        let Some((likeness, name)) = reference else { continue };
        let (best, columns) = &mut found[name];
        if likeness > *best {
            *best = likeness;
            columns.clear();
        }
        if likeness == *best {
            columns.push(column);
        }
    }
    found.into_iter().map(|(_, columns)| columns).collect()
}

/// Refuses labels of which one refers to a name in another place. `what` is what each labels.
pub fn check_places(labels: &[String], names: &[String], what: &str) -> Result<(), NameError> {
    check(labels, names, what, Synonyms::Never)
}

/// The same for columns, of which none may be a time, a counter or another part of a wrench.
pub(crate) fn check_columns(labels: &[String], names: &[String]) -> Result<(), NameError> {
    check(labels, names, "column", Synonyms::InColumns)
}

fn check(
    labels: &[String],
    names: &[String],
    what: &str,
    synonyms: Synonyms,
) -> Result<(), NameError> {
    for (place, reference) in references_with(labels, names, synonyms).into_iter().enumerate() {
        let wanted = names.get(place).filter(|_| synonyms == Synonyms::InColumns);
        let own = Component::named(&labels[place]);
        let differs =
            |name| Component::relation(own, Component::named(name)) == Relation::Different;
        let fault = match (reference, wanted) {
            (Some((_, its)), _) if its != place => {
                format!("{} is number {}", quoted(&names[its]), its + 1)
            }
            (None, Some(name)) if differs(name) || is_bookkeeping(&labels[place]) => {
                format!("that is {}", quoted(name))
            }
            _ => continue,
        };
        let called = format!("{what} {} is called {}", place + 1, quoted(&labels[place]));
        return Err(NameError(format!("{called}, but {fault} in the system")));
    }
    Ok(())
}

/// The column that holds each value, or nothing if the columns are in order as they stand.
///
/// If a name is out of place, every name must have one column. The others follow in their order.
pub fn column_order(labels: &[String], names: &[String]) -> Result<Option<Vec<usize>>, NameError> {
    let Err(misplaced) = check_columns(labels, names) else { return Ok(None) };
    let mut order = Vec::new();
    for (name, columns) in names.iter().zip(columns_called(labels, names)) {
        let name = quoted(name);
        match columns[..] {
            [column] => order.push(column),
            [] => return Err(NameError(format!("{misplaced}, and no column is called {name}"))),
            _ => return Err(NameError(format!("{misplaced}, and several could be {name}"))),
        }
    }
    let others: Vec<usize> = (0..labels.len()).filter(|column| !order.contains(column)).collect();
    order.extend(others);
    Ok(Some(order))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn order(labels: &str, names: &str) -> Result<Option<Vec<usize>>, NameError> {
        let list = |text: &str| text.split(',').map(String::from).collect::<Vec<_>>();
        column_order(&list(labels), &list(names))
    }

    #[test]
    fn case_spacing_and_units_do_not_hide_a_name() {
        for labels in
            ["roll,lift", "Roll,LIFT", "roll [N m],lift (N)", "ro_ll, Lift", "roll_Nm,cmd.lift"]
        {
            assert_eq!(order(labels, "lift,roll"), Ok(Some(vec![1, 0])), "{labels}");
        }
        assert_eq!(order("cap,Y,y", "y,Y"), Ok(Some(vec![2, 1, 0])));
    }

    #[test]
    fn names_in_place_and_unknown_names_leave_the_order_alone() {
        for labels in ["lift,roll", "a,b", "Lift cmd,other", "lift against roll,roll"] {
            assert_eq!(order(labels, "lift,roll"), Ok(None), "{labels}");
        }
        assert_eq!(order("force [N],yaw", "Z,N"), Ok(None));
    }

    #[test]
    fn a_name_out_of_place_that_cannot_be_matched_is_refused() {
        for labels in
            ["roll,other", "rollCmd,liftCmd", "torque (roll),b", "-roll,lift", "roll,roll"]
        {
            assert!(order(labels, "lift,roll").is_err(), "{labels}");
        }
    }
}
