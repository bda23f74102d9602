//! The parameters that a script or a list gives. The script is read, and not run.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use crate::error::{Fault, ReadError, quoted, quoted_name};
use crate::opened::Opened;
use crate::options::ReadOptions;
use crate::text::whole_text;

const MOST_BYTES: u64 = 8 << 20;
/// With all that are included.
const MOST_FILES: usize = 16;

/// How a line gives a value. A later line takes the place of an earlier one that is no stronger.
#[derive(Clone, Copy, Eq, Ord, PartialEq, PartialOrd)]
enum Strength {
    /// `param set-default`
    Default,
    /// `param set`
    Set,
    /// A line of a list, which must not disagree with another.
    Listed,
}

enum Statement<'a> {
    Gives {
        name: String,
        value: &'a str,
        strength: Strength,
    },
    IncludesAirframe(&'a str),
    /// `if`, `case` or a loop.
    OpensBlock {
        is_conditional: bool,
    },
    ClosesBlock,
    Other,
}

impl<'a> Statement<'a> {
    fn parse(code: &'a str) -> Self {
        let is_whole = |word: &str| word.parse::<u32>().is_ok();
        let gives = |name: &str, value, strength| Self::Gives {
            name: name.to_uppercase(),
            value,
            strength,
        };
        let words = words_of(code);
        let command = words.first().map(|word| word.to_lowercase()).unwrap_or_default();
        match (command.as_str(), &words[..]) {
            ("param", &[_, verb, name, value]) if verb.eq_ignore_ascii_case("set") => {
                gives(name, value, Strength::Set)
            }
            ("param", &[_, verb, name, value]) if verb.eq_ignore_ascii_case("set-default") => {
                gives(name, value, Strength::Default)
            }
            ("." | "source" | "sh", &[_, path]) if is_airframe(path) => {
                Self::IncludesAirframe(path)
            }
            // Older scripts set their defaults under this condition.
            ("if", _) if code.contains("AUTOCNF") => Self::OpensBlock { is_conditional: false },
            ("if" | "case" | "for" | "while", _) => Self::OpensBlock { is_conditional: true },
            ("fi" | "esac" | "done", _) => Self::ClosesBlock,
            (_, &[vehicle, component, name, value, _])
                if is_whole(vehicle) && is_whole(component) =>
            {
                gives(name, value, Strength::Listed)
            }
            // As `ulog_params` prints them.
            (_, &[name, value]) if is_geometry(name) => gives(name, value, Strength::Listed),
            _ => Self::Other,
        }
    }
}

/// A line's statements. A list that a spreadsheet has saved has semicolons between its fields.
fn statements_of(line: &str) -> Vec<&str> {
    let code = line.split('#').next().unwrap_or("").trim();
    let is_listed = code.trim_start_matches('"').starts_with(|c: char| c.is_ascii_digit());
    let statements = code.split(|c| c == ';' && !is_listed).map(str::trim);
    statements.map(|code| code.strip_prefix("then ").unwrap_or(code)).collect()
}

/// Commas part the words only where nothing else does, since they may be decimal marks.
fn words_of(code: &str) -> Vec<&str> {
    let words = |is_gap: fn(char) -> bool| -> Vec<&str> {
        let words = code.split(is_gap).map(|word| word.trim().trim_matches(['"', '\'']));
        words.filter(|word| !word.is_empty()).collect()
    };
    let spaced = words(|c| c.is_whitespace() || c == ';');
    if spaced.first().is_some_and(|word| word.contains(',')) { words(|c| c == ',') } else { spaced }
}

fn is_geometry(word: &str) -> bool {
    let word = word.to_uppercase();
    ["CA_AIRFRAME", "CA_ROTOR", "CA_R_REV"].iter().any(|start| word.starts_with(start))
}

fn is_airframe(path: &str) -> bool {
    let name = path.rsplit('/').next().unwrap_or(path);
    path.contains("airframes/") || name.starts_with(|c: char| c.is_ascii_digit())
}

/// Whether the start of a file has a line of a script or of a list of PX4's.
pub(crate) fn is_parameter_file(start: &str) -> bool {
    let is_telling = |code: &str| match Statement::parse(code) {
        Statement::Gives { name, .. } => {
            name.starts_with(char::is_alphabetic) && name.contains('_')
        }
        Statement::IncludesAirframe(path) => path.contains("etc/init.d"),
        _ => code.starts_with(". ${R}etc/"),
    };
    start.split(['\n', '\r']).flat_map(statements_of).any(is_telling)
}

/// A value as it is written, and where.
struct Setting {
    value: String,
    strength: Strength,
    file: String,
    line: u64,
}

/// Those that describe the machine and its hover.
#[derive(Default)]
pub(super) struct Parameters {
    /// That of the first file.
    name: String,
    settings: HashMap<String, Setting>,
    included: Vec<PathBuf>,
}

impl Parameters {
    pub fn read(
        opened: Opened<'_>,
        name: &str,
        paths: &mut Vec<PathBuf>,
    ) -> Result<Self, ReadError> {
        let mut parameters = Self { name: name.to_owned(), ..Self::default() };
        parameters.add_file(opened, name)?;
        paths.append(&mut parameters.included);
        Ok(parameters)
    }

    fn add_file(&mut self, opened: Opened<'_>, file: &str) -> Result<(), ReadError> {
        let folder = opened.path.parent().unwrap_or(Path::new("")).to_owned();
        // No name that counts has a letter beyond ASCII, so the encoding needs no note.
        let text = whole_text(opened, "the file", MOST_BYTES, &ReadOptions::default());
        let (text, _) = text.map_err(|fault| fault.in_file(file))?;
        // Whether each open block is conditional.
        let mut blocks = Vec::new();
        let numbered = |(number, line)| std::iter::repeat(number).zip(statements_of(line));
        for (line, code) in (1..).zip(text.lines()).flat_map(numbered) {
            let here = |fault: Fault| fault.on_line(Some(line)).in_file(file);
            let is_conditional = blocks.last() == Some(&true);
            match Statement::parse(code) {
                Statement::OpensBlock { is_conditional: own } => blocks.push(own || is_conditional),
                Statement::ClosesBlock => _ = blocks.pop(),
                Statement::Gives { name, value, strength } if !is_conditional => {
                    let setting =
                        Setting { value: value.to_owned(), strength, file: file.to_owned(), line };
                    self.add(name, setting).map_err(here)?;
                }
                Statement::IncludesAirframe(path) if !is_conditional => {
                    let opened = self.open_included(&folder, path).map_err(here)?;
                    let name = opened.path.display().to_string();
                    self.add_file(opened, &name)?;
                }
                Statement::IncludesAirframe(_) => return Err(here(not_run(code))),
                _ if words_of(code).into_iter().any(is_geometry) => {
                    return Err(here(not_run(code)));
                }
                _ => (),
            }
        }
        Ok(())
    }

    fn add(&mut self, name: String, setting: Setting) -> Result<(), Fault> {
        match self.settings.get(&name) {
            _ if !is_geometry(&name) && name != "MPC_THR_HOVER" => (),
            Some(earlier)
                if earlier.strength == Strength::Listed && earlier.value != setting.value =>
            {
                let (name, line) = (quoted(&name), earlier.line);
                return Err(Fault::new(format!(
                    "{name} has another value in line {line}; keep one vehicle in a file"
                )));
            }
            Some(earlier) if earlier.strength > setting.strength => (),
            _ => _ = self.settings.insert(name, setting),
        }
        Ok(())
    }

    /// Opens an airframe where it lies in PX4's sources, or else beside the file that includes it.
    fn open_included(&mut self, folder: &Path, path: &str) -> Result<Opened<'static>, Fault> {
        if self.included.len() + 1 == MOST_FILES {
            return Err(Fault::new(format!(
                "an airframe may be made of {MOST_FILES} files; does one include itself?"
            )));
        }
        let name = path.rsplit('/').next().unwrap_or(path);
        let in_sources = path.split_once("etc/").map(|(_, below)| folder.join("../..").join(below));
        let found = in_sources.into_iter().chain([folder.join(name)]).find(|path| path.is_file());
        let found = found.ok_or_else(|| {
            Fault::new(format!(
                "the airframe {} is included here; put a copy beside this file",
                quoted_name(name)
            ))
        })?;
        let opened = Opened::new(&found)?;
        self.included.push(found);
        Ok(opened)
    }

    /// The parameter's value, if it is given.
    pub fn number(&self, name: &str) -> Result<Option<f64>, ReadError> {
        let Some(Setting { value, .. }) = self.settings.get(name) else { return Ok(None) };
        match value.replace(',', ".").replace('−', "-").parse::<f64>() {
            // PX4 keeps it in single precision.
            Ok(number) if (number as f32).is_finite() => Ok(Some(number)),
            _ => Err(self.error(name, &format!("{name} is {}, not a number", quoted(value)))),
        }
    }

    /// The same for an integer, which may be written `4.0`.
    pub fn whole_number(&self, name: &str) -> Result<Option<u32>, ReadError> {
        let Some(number) = self.number(name)? else { return Ok(None) };
        let whole = Some(number as u32).filter(|&whole| f64::from(whole) == number);
        whole.map(Some).ok_or_else(|| {
            self.error(name, &format!("{name} is {number}, not a whole number from 0 up"))
        })
    }

    /// An error at the line that gives the parameter, if any does.
    pub fn error(&self, name: &str, cause: &str) -> ReadError {
        match self.settings.get(name) {
            Some(setting) => Fault::at(setting.line, cause).in_file(&setting.file),
            None => Fault::new(cause).in_file(&self.name),
        }
    }
}

fn not_run(code: &str) -> Fault {
    Fault::new(format!(
        "{} bears on the geometry, but is no plain setting, or stands under a condition; the script is not \
         run, so write it as `param set NAME VALUE`, or save the vehicle's parameters in QGroundControl",
        quoted_name(code)
    ))
}
