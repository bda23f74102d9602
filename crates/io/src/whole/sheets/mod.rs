//! Workbooks.

mod blocks;
mod cell;
mod ods;
mod workbook;
mod xlsx;
mod xml;

pub(super) use ods::read as read_ods;
pub(super) use xlsx::read as read_xlsx;
