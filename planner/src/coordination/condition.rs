//! Predicates over monitors and named results: `movers_near == 0 and not gnss_ok or laps >= 3`.

use std::cmp::Ordering;

use serde::{Deserialize, Serialize};

use crate::mistake::shown;

const LONGEST: usize = 500;
/// Each with whether it holds for less, equal and greater. The longer come first.
const COMPARISONS: [(&str, [bool; 3]); 7] = [
    ("<=", [true, true, false]),
    (">=", [false, true, true]),
    ("==", [false, true, false]),
    ("!=", [true, false, true]),
    ("<", [true, false, false]),
    (">", [false, false, true]),
    ("=", [false, true, false]),
];

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct Condition {
    pub(super) text: String,
    /// It holds if all the tests of any one of these do.
    clauses: Vec<Vec<Test>>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
struct Test {
    sides: [Operand; 2],
    holds_for: [bool; 3],
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
enum Operand {
    Number(f64),
    Name(String),
}

impl Condition {
    pub(super) fn parse(text: &str) -> Result<Self, String> {
        if text.len() > LONGEST {
            return Err(format!("is longer than {LONGEST} bytes"));
        }
        let lower = text.to_lowercase();
        let words: Vec<&str> = lower.split_whitespace().collect();
        let clause = |words: &[&str]| {
            words
                .split(|word| *word == "and")
                .map(Test::parse)
                .collect()
        };
        Ok(Self {
            text: words.join(" "),
            clauses: words
                .split(|word| *word == "or")
                .map(clause)
                .collect::<Result<_, _>>()?,
        })
    }

    pub(super) fn names(&self) -> impl Iterator<Item = &str> {
        let operands = self.clauses.iter().flatten().flat_map(|test| &test.sides);
        operands.filter_map(|operand| match operand {
            Operand::Name(name) => Some(&**name),
            Operand::Number(_) => None,
        })
    }

    /// A test of something unknown does not hold, with or without `not`.
    pub(super) fn holds(&self, mut read: impl FnMut(&str) -> Option<f64>) -> bool {
        let mut passes = |test: &Test| {
            let [left, right] = test.sides.each_ref().map(|operand| match operand {
                Operand::Number(number) => Some(*number),
                Operand::Name(name) => read(name),
            });
            match left
                .zip(right)
                .and_then(|(left, right)| left.partial_cmp(&right))
            {
                Some(Ordering::Less) => test.holds_for[0],
                Some(Ordering::Equal) => test.holds_for[1],
                Some(Ordering::Greater) => test.holds_for[2],
                None => false,
            }
        };
        self.clauses
            .iter()
            .any(|tests| tests.iter().all(&mut passes))
    }
}

impl Test {
    fn parse(words: &[&str]) -> Result<Self, String> {
        let rest = words.strip_prefix(&["not"]);
        let (is_negated, text) = (rest.is_some(), rest.unwrap_or(words).join(" "));
        let compared = COMPARISONS.iter().find_map(|(sign, holds_for)| {
            text.split_once(sign)
                .map(|(left, right)| (left, right, *holds_for))
        });
        let (left, right, holds_for) = compared.unwrap_or((&text, "0", [true, false, true]));
        Ok(Self {
            sides: [Operand::parse(left.trim())?, Operand::parse(right.trim())?],
            holds_for: holds_for.map(|holds| holds != is_negated),
        })
    }
}

impl Operand {
    fn parse(word: &str) -> Result<Self, String> {
        let name = word.trim_start_matches('$').replace('-', "_");
        match word.parse::<f64>() {
            Ok(number) if number.is_finite() => Ok(Self::Number(number)),
            _ if word == "true" || word == "false" => Ok(Self::Number(f64::from(word == "true"))),
            _ if is_name(&name) => Ok(Self::Name(name)),
            _ => Err(format!(
                "has {} where a name or a number should be; write it as in \"a > 2 and not b\"",
                shown(word)
            )),
        }
    }
}

/// Of a monitor or a result.
pub(super) fn is_name(word: &str) -> bool {
    let is_plain = |letter: char| letter.is_alphanumeric() || letter == '_';
    word.len() <= 64
        && word.starts_with(char::is_alphabetic)
        && word.chars().all(is_plain)
        && !["and", "or", "not", "true", "false"].contains(&word)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn and_binds_more_tightly_than_or_and_the_unknown_never_holds() {
        let read = |name: &str| {
            [("a", 2.0), ("b", 0.0)]
                .iter()
                .find(|x| x.0 == name)
                .map(|x| x.1)
        };
        for (text, holds) in [
            ("a", true),
            ("NOT a", false),
            ("a>=2 and not b", true),
            ("b and b or $a != -1", true),
            ("a < b or b == true", false),
            ("unknown < 1", false),
            ("not unknown", false),
        ] {
            assert_eq!(Condition::parse(text).unwrap().holds(read), holds, "{text}");
        }
        for text in ["", "a and", "(a)", "a > > 2", "a b", "1 < a < 3"] {
            assert!(Condition::parse(text).is_err(), "{text}");
        }
    }
}
