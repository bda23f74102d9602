//! The keys beside a matrix that tell in which order its values run.

use super::node::{Member, Node};

/// A key with one of these in it tells the order.
const KEY_PARTS: &str =
    "order major layout storage transpos fortran byrow bycol wise stride contig";

#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub(super) enum Order {
    ByRows,
    ByColumns,
    /// The matrix, or its shape too, may be the other way round.
    Transposed,
    Unknown,
}

/// What a member tells of the order, if it is about that.
fn told_by((key, value): &Member) -> Option<Order> {
    let squeezed = |text: &str| text.to_lowercase().replace(['_', '-', ' '], "");
    let key = squeezed(key);
    let text = squeezed(&value.spelled());
    if !KEY_PARTS.split(' ').any(|part| key.contains(part)) && !text.ends_with("major") {
        return None;
    }
    let (name, is_so) = match text.as_str() {
        "true" | "yes" | "1" => (key.as_str(), true),
        "false" | "no" | "0" => (key.as_str(), false),
        name => (name, true),
    };
    let is_by_rows = name.contains("row") || matches!(name, "c" | "corder" | "ccontiguous");
    let is_by_columns = name.contains("col") || name.contains("fortran") || name == "f";
    Some(match (is_by_rows, is_by_columns, is_so) {
        (true, false, true) | (false, true, false) => Order::ByRows,
        (false, true, true) | (true, false, false) => Order::ByColumns,
        _ if is_so && name.contains("transpos") => Order::Transposed,
        _ => Order::Unknown,
    })
}

/// The order of a mapping's data, unless a key leaves it in doubt.
pub(super) fn of(map: &Node) -> Option<Order> {
    let is_told_by_all =
        |&order: &Order| map.members().iter().filter_map(told_by).all(|told| told == order);
    [Order::ByRows, Order::ByColumns].into_iter().find(is_told_by_all)
}

/// Whether a member says that the rows beside it are columns.
pub(super) fn transposes(member: &Member) -> bool {
    matches!(told_by(member), Some(Order::ByColumns | Order::Transposed))
}
