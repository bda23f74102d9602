//! What one label says by itself: its words, its unit, and whether it is a log's bookkeeping.

/// Units that may follow a name without brackets, as in `lift_N`.
const UNITS: &str = "n kn mn nm knm mnm nms lbf v mv kv a ma ka pu rad deg rpm";
/// A line with one of these between spaces is a sentence.
const SENTENCE_WORDS: &str = "in of the and for is are to at with per from then vs";
/// Names of a time column, the most telling first. Oscilloscopes write `x-axis`.
const TIME_NAMES: &str = "time timestamp times seconds simtime simulationtime elapsed elapsedtime \
                          zeit temps tiempo tout xaxis stamp unixtime datetime date";
const TIME_UNITS: &str = "s sec secs seconds ms us µs ns usec";
/// Names over a first column that only numbers the rows. Elsewhere `id` is a current.
const INDEX_NAMES: [&str; 8] = ["", "unnamed: 0", "index", "id", "row", "no", "no.", "#"];
/// What loggers add to each row, besides times.
const BOOKKEEPING_NAMES: &str = "seq sequence frameid childframeid secs nsec nsecs nanosec \
                                 index idx sample counter tick iteration loopiteration instance \
                                 lineno unnamed0 level0";

/// Whether the word is in a list with spaces between its words.
pub(crate) fn is_among(word: &str, list: &str) -> bool {
    list.split(' ').any(|known| known == word)
}

/// The label up to any unit, with brackets or without: `lift` in `lift_N`.
pub(crate) fn without_bare_unit(label: &str) -> &str {
    let name = without_unit(label).trim();
    let ending = name.rsplit_once(['_', ' ', '/']);
    ending.filter(|(_, unit)| is_among(&unit.to_lowercase(), UNITS)).map_or(name, |(stem, _)| stem)
}

/// The name after any path, and before any unit in brackets: `lift` in `cmd.lift [N]`.
pub(crate) fn last_part(label: &str) -> &str {
    without_unit(label).trim().rsplit(['.', '/', ':']).next().unwrap_or(label)
}

/// The label up to a unit in brackets. `force[0]` has an index, and no unit.
pub(crate) fn without_unit(label: &str) -> &str {
    let opens_unit = |&(place, _): &(usize, &str)| {
        let after_digits = label[place + 1..].trim_start_matches(|c: char| c.is_ascii_digit());
        !after_digits.starts_with([']', ')', '}']) && !label[..place].trim().is_empty()
    };
    label.match_indices(['[', '(', '{']).find(opens_unit).map_or(label, |(end, _)| &label[..end])
}

/// The unit in brackets, without its punctuation; empty if there is none.
pub(crate) fn unit(label: &str) -> String {
    label[without_unit(label).len()..].replace(|c: char| !c.is_alphanumeric(), "")
}

/// A name in lower case, without spacing or a unit.
pub(crate) fn plain(label: &str) -> String {
    without_unit(label).to_lowercase().replace([' ', '_'], "")
}

/// The words of a label in lower case. A capital after a small letter starts a new one.
pub(crate) fn words(label: &str) -> Vec<String> {
    let mut spaced = String::new();
    let mut last = ' ';
    for symbol in label.chars() {
        if last.is_lowercase() && symbol.is_uppercase() {
            spaced.push(' ');
        }
        spaced.push(if symbol.is_alphanumeric() { symbol } else { ' ' });
        last = symbol;
    }
    spaced.split_whitespace().map(str::to_lowercase).collect()
}

pub(crate) fn is_sentence(words: &[String]) -> bool {
    words.iter().any(|word| is_among(word, SENTENCE_WORDS))
}

/// How surely a label is a time's; lower is surer. A bare `t` may as well be a thrust.
pub(crate) fn time_rank(label: &str) -> Option<usize> {
    let mut words = words(without_unit(label));
    let has_bare_unit =
        words.len() > 1 && words.pop_if(|word| is_among(word, TIME_UNITS)).is_some();
    match words.concat().as_str() {
        "t" => (has_bare_unit || is_among(&unit(label), TIME_UNITS)).then_some(0),
        name => TIME_NAMES.split(' ').position(|known| known == name),
    }
}

pub(crate) fn is_time_name(label: &str) -> bool {
    time_rank(label).is_some()
}

pub(crate) fn is_index_name(label: &str) -> bool {
    INDEX_NAMES.contains(&label.to_lowercase().as_str())
}

/// Whether the label is a time's or a counter's: `timestamp_sample`, `header.seq`.
pub(crate) fn is_bookkeeping(label: &str) -> bool {
    let name = words(without_unit(label));
    let is_counter = |name: &[String]| is_among(&name.concat(), BOOKKEEPING_NAMES);
    is_time_name(label)
        || name.iter().any(|word| is_among(word, "time timestamp stamp"))
        || is_counter(&name)
        || is_counter(&words(last_part(label)))
}

/// Whether it is an oscilloscope's channel: `CH1`, `CH2V`.
pub(crate) fn is_channel(label: &str) -> bool {
    plain(label).strip_prefix("ch").is_some_and(|rest| rest.starts_with(char::is_numeric))
}
