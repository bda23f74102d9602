//! The XML in a workbook's archive.

use std::io::{BufReader, Read};

use quick_xml::XmlVersion;
use quick_xml::events::{BytesStart, Event};

use crate::error::{Fault, check_len};
use crate::whole::request::{Archive, MOST_BYTES};

pub(super) fn damaged(cause: impl std::fmt::Display) -> Fault {
    Fault::new(format!("the workbook is damaged or truncated ({cause})"))
}

/// Calls `take` with each event of one part. An empty element starts and ends like any other.
pub(super) fn read_events(
    archive: &mut Archive<'_>,
    path: &str,
    mut take: impl FnMut(Event<'_>) -> Result<(), Fault>,
) -> Result<(), Fault> {
    let part = archive.by_name(path).map_err(damaged)?;
    check_len(part.size(), "the workbook, once decompressed,", MOST_BYTES)?;
    let mut xml = quick_xml::Reader::from_reader(BufReader::new(part.take(MOST_BYTES + 1)));
    xml.config_mut().expand_empty_elements = true;
    let mut buffer = Vec::new();
    loop {
        buffer.clear();
        match xml.read_event_into(&mut buffer).map_err(damaged)? {
            Event::Eof => return Ok(()),
            event => take(event)?,
        }
    }
}

/// The last attribute of this name, in any namespace.
pub(super) fn attribute(element: &BytesStart<'_>, name: &str) -> Result<Option<String>, Fault> {
    let mut found = None;
    for attribute in element.attributes().with_checks(false) {
        let attribute = attribute.map_err(damaged)?;
        if attribute.key.local_name().into_inner() == name {
            let value = attribute.normalized_value(XmlVersion::Implicit1_0).map_err(damaged)?;
            found = Some(value.into_owned());
        }
    }
    Ok(found)
}
