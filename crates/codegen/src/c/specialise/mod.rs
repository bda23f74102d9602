//! The C port, with one system's sizes and keys as constants, and without what that system does not use.
//!
//! The port reads each as `shape.name`, which becomes the macro `NAME`, or if it is a flag is folded away.

mod fold;
mod prune;
mod tokens;

use prune::Item;
use tokens::{Token, closing, end_from, is_word, join, split};

macro_rules! parts {
    ($($name:literal),* $(,)?) => {
        [$(($name, include_str!(concat!("../../../c/", $name)))),*]
    };
}

/// The parts that only generated solvers have.
const OWN_PARTS: [(&str, &str); 9] = parts![
    "checked.c",
    "consult.c",
    "lookup.c",
    "saturate.c",
    "self_test.c",
    "snap.c",
    "solver.c",
    "step.c",
    "unchecked.c",
];

/// What is constant in one solver, by the names of the macros.
pub(super) struct Constants {
    pub flags: Vec<(&'static str, bool)>,
    pub sizes: Vec<(&'static str, usize)>,
}

fn value_of<V: Copy>(constants: &[(&str, V)], name: &str) -> Option<V> {
    constants.iter().find(|&&(known, _)| known == name).map(|&(_, value)| value)
}

impl Constants {
    /// Adds a part, and the parts that it includes, to the text. An `#if` on a flag is decided here.
    fn include(&self, name: &str, text: &mut String) {
        let Some(part) = value_of(minpeak_c::PARTS, name).or(value_of(&OWN_PARTS, name)) else {
            return;
        };
        // For each open `#if`: whether this branch is taken, if it is on a flag.
        let mut branches: Vec<Option<bool>> = Vec::new();
        // The comment of a file that only lists parts is about that file.
        let is_list = !part.starts_with(tokens::HEADING);
        *text += "\n";
        for line in part.lines().filter(|line| !is_list || line.starts_with('#')) {
            let is_decided = match line {
                "#else" => branches.last_mut().is_some_and(|branch| {
                    *branch = branch.map(|is_taken| !is_taken);
                    branch.is_some()
                }),
                "#endif" => branches.pop().flatten().is_some(),
                _ if line.starts_with("#if") => {
                    let flag =
                        line.split_once(' ').and_then(|(_, flag)| value_of(&self.flags, flag));
                    branches.push(flag);
                    flag.is_some()
                }
                _ => false,
            };
            match line.strip_prefix("#include \"") {
                _ if is_decided || branches.contains(&Some(false)) => (),
                Some(included) => self.include(included.trim_end_matches('"'), text),
                None => text.extend([line, "\n"]),
            }
        }
    }

    /// Replaces each `shape.name`, with the path before it, and the two macros of the library.
    fn substitute(&self, tokens: &mut Vec<Token>) {
        for place in (0..tokens.len()).rev() {
            let is_before =
                |text: &str| tokens.get(place + 1).is_some_and(|next| next.text == text);
            match tokens.get(place).map_or("", |token| token.text.as_str()) {
                "shape" if is_before(".") => name_constant(tokens, place),
                "WITH_ROWS" => call_with_rows(tokens, place),
                "ARRAY" => self.place_array(tokens, place),
                _ => (),
            }
        }
        for token in tokens {
            if let Some(value) = value_of(&self.flags, &token.text) {
                token.text = value.to_string();
            }
        }
    }

    /// `ARRAY(type, name, length)` becomes `type name[length]`, in numbers, since it goes into the header.
    fn place_array(&self, tokens: &mut Vec<Token>, place: usize) {
        let (comma, close) = (end_from(tokens, place + 2, &[","]), closing(tokens, place + 1));
        for token in &mut tokens[comma..close] {
            if let Some(size) = value_of(&self.sizes, &token.text) {
                token.text = size.to_string();
            }
        }
        let (kind, length) = (join(&tokens[place + 2..comma]), join(&tokens[comma + 3..close]));
        let Token { before, .. } = &tokens[place];
        let array = format!("{before}{kind} {}[{}]", tokens[comma + 1].text, length.trim());
        tokens.splice(place..=close, split(&array));
    }
}

fn name_constant(tokens: &mut Vec<Token>, shape: usize) {
    let mut start = shape;
    while ["->", "."].contains(&tokens[start - 1].text.as_str()) {
        start -= 2;
    }
    tokens[start].text = tokens[shape + 2].text.to_uppercase();
    tokens.drain(start + 1..=shape + 2);
}

/// `WITH_ROWS(rows, function, arguments)` becomes `function(arguments, rows)`.
fn call_with_rows(tokens: &mut Vec<Token>, place: usize) {
    let (comma, close) = (end_from(tokens, place + 2, &[","]), closing(tokens, place + 1));
    let (rows, arguments) = (join(&tokens[place + 2..comma]), join(&tokens[comma + 3..close]));
    let call =
        format!("{}{}({}, {rows})", tokens[place].before, tokens[comma + 1].text, arguments.trim());
    tokens.splice(place..=close, split(&call));
}

/// The code of one solver.
pub(super) struct Specialised {
    /// The structs of `state.h`, and then all else.
    items: Vec<Item>,
    state_tags: Vec<String>,
}

impl Specialised {
    /// `data` is C that comes before the code.
    pub fn new(constants: &Constants, data: &str) -> Self {
        let items_of = |name: &str| {
            let mut text = String::new();
            constants.include(name, &mut text);
            let mut tokens = split(&text);
            constants.substitute(&mut tokens);
            fold::fold(&mut tokens);
            prune::items_of(&tokens)
        };
        let mut items = items_of("state.h");
        items.retain(|item| !item.is_heading());
        let state_tags = items.iter().filter_map(Item::tag).map(str::to_owned).collect();
        items.extend(prune::items_of(&split(data)));
        items.extend(items_of("solver.c"));
        prune::prune(&mut items);
        Self { items, state_tags }
    }

    /// Whether the code still has this field of a struct.
    pub fn has_field(&self, tag: &str, field: &str) -> bool {
        let mut structs = self.items.iter().filter(|item| item.tag() == Some(tag));
        structs.any(|item| item.fields().iter().any(|(name, ..)| name == field))
    }

    /// Whether it reads an array of this name.
    pub fn reads(&self, array: &str) -> bool {
        self.items.iter().any(|item| item.uses().iter().any(|used| used == array))
    }

    /// The structs of a state, for the header, and the rest. Their tags start with the solver's `name`, so
    /// that several solvers can share a program, and the header spells the `real` type out.
    pub fn into_texts(self, name: &str, real: &str) -> [String; 2] {
        let mut texts = [String::new(), String::new()];
        for mut item in self.items {
            let is_own = |tag: &str| self.state_tags.iter().any(|own| own == tag);
            let is_state = item.tag().is_some_and(is_own);
            for place in 1..item.tokens.len() {
                let is_tag = item.tokens[place - 1].text == "struct";
                let text = &mut item.tokens[place].text;
                if is_tag && is_word(text) && is_own(text) {
                    *text = format!("{name}_{text}");
                } else if is_state && text == "real" {
                    real.clone_into(text);
                }
            }
            if is_state {
                item.drop_comments();
            }
            texts[usize::from(!is_state)] += &join(&item.tokens);
        }
        texts.map(|text| text.trim().replace("\n\n\n", "\n\n").replace("\n\n\n", "\n\n") + "\n")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn specialised(code: &str) -> String {
        let constants = Constants { flags: vec![("YES", true), ("NO", false)], sizes: Vec::new() };
        let mut tokens = split(code);
        constants.substitute(&mut tokens);
        fold::fold(&mut tokens);
        let mut items = prune::items_of(&tokens);
        prune::prune(&mut items);
        let text: String = items.iter().map(|item| join(&item.tokens)).collect();
        text.split_whitespace().collect::<Vec<_>>().join(" ")
    }

    #[test]
    fn conditions_fold_as_c_reads_them_and_no_call_is_lost() {
        let cases = [
            ("a->b->shape.yes && x", "x"),
            ("x || NO && y || z", "x || z"),
            ("x && (NO || !YES) || y", "y"),
            ("x && YES ? 1 : 2", "x ? 1 : 2"),
            ("NO ? x ? 1 : 2 : YES ? g(3, 4) : 5", "g(3, 4)"),
            ("g(x) && NO", "g(x) && 0"),
            ("1 + YES", "1 + 1"),
            ("m->shape.rows", "ROWS"),
        ];
        for (given, expected) in cases {
            let function = |body: &str| format!("int f(void) {{ return {body}; }}");
            assert_eq!(specialised(&function(given)), function(expected));
        }
    }

    #[test]
    fn branches_that_are_never_taken_go_with_all_that_only_they_use() {
        let code = "#define ONCE 1\n#define TWICE 2\nstruct s { int kept; int lost; };\n\
            static int g(const struct s *p) { return p->lost + TWICE; }\n\
            int f(struct s *p, int x, int y) { const int z = y; \
            if (x) { ++x; } else if (NO) { x = z; } else { --x; } \
            if (NO) { x = 0; } else if (YES) { return p->kept + x + ONCE; } return g(p); }";
        let expected = "#define ONCE 1 struct s { int kept; }; int f(struct s *p, int x, int y) \
            { (void)y; if (x) { ++x; } else { --x; } return p->kept + x + ONCE; }";
        assert_eq!(specialised(code), expected);
    }

    #[test]
    fn every_file_that_a_part_includes_is_known() {
        let all = || minpeak_c::PARTS.iter().chain(&OWN_PARTS);
        for line in all().flat_map(|(_, part)| part.lines()) {
            let included = line.strip_prefix("#include \"").map(|name| name.trim_end_matches('"'));
            assert!(included.is_none_or(|name| all().any(|part| part.0 == name)), "{line}");
        }
    }

    /// Else a solver whose name is the start of that identifier would not compile.
    #[test]
    fn no_private_function_or_macro_ends_like_a_public_one() {
        let functions = "solve solve_warm saturate self_test state step steps reset_to set_limits \
            set_matrix set_preferred set_weights set_rest";
        let macros =
            "INPUTS OUTPUTS DEMANDS OPTIMAL INFEASIBLE NOT_FINITE SATURATED INEXACT STEP_LIMIT";
        for (_, part) in minpeak_c::PARTS.iter().chain(&OWN_PARTS) {
            for pair in split(part).windows(2) {
                let endings = if pair[1].text == "(" { functions } else { macros };
                let ends_so = |ending: &str| pair[0].text.ends_with(&format!("_{ending}"));
                let is_name = is_word(&pair[0].text);
                assert!(!(is_name && endings.split_whitespace().any(ends_so)), "{}", pair[0].text);
            }
        }
    }
}
