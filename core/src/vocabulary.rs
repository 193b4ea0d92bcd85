//! Closed sets of names that users type: frames, layers, attributes.

/// A name that is not in its set.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("unknown {kind} {name:?}; the choices are {choices}")]
pub struct UnknownName {
    kind: &'static str,
    name: String,
    choices: String,
}

impl UnknownName {
    /// Longer names are cut in the message, which may travel in a gRPC header.
    const LONGEST_SHOWN: usize = 64;

    /// `name` is not among the `choices` for this `kind` of thing.
    pub fn new<'a>(
        kind: &'static str,
        name: &str,
        choices: impl IntoIterator<Item = &'a str>,
    ) -> Self {
        let choices: Vec<&str> = choices.into_iter().collect();
        Self {
            kind,
            name: name.chars().take(Self::LONGEST_SHOWN).collect(),
            choices: match choices.as_slice() {
                [] => "none".to_owned(),
                names => names.join(", "),
            },
        }
    }
}

/// Declares an enum whose variants have stable names, with `ALL`, `name`, `Display` and a
/// `FromStr` that ignores case and takes `-` for `_`.
#[macro_export]
macro_rules! vocabulary {
    (
        $(#[$meta:meta])*
        pub enum $type:ident as $kind:literal {
            $($(#[$variant_meta:meta])* $variant:ident = $name:literal,)+
        }
    ) => {
        $(#[$meta])*
        #[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub enum $type {
            $($(#[$variant_meta])* $variant,)+
        }

        impl $type {
            /// Every variant, in the order declared.
            pub const ALL: &'static [Self] = &[$(Self::$variant,)+];

            /// The name that users type and read.
            pub const fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name,)+
                }
            }
        }

        impl ::std::fmt::Display for $type {
            fn fmt(&self, formatter: &mut ::std::fmt::Formatter<'_>) -> ::std::fmt::Result {
                formatter.pad(self.name())
            }
        }

        impl ::std::str::FromStr for $type {
            type Err = $crate::UnknownName;

            fn from_str(text: &str) -> ::std::result::Result<Self, Self::Err> {
                let plain = text.trim().to_ascii_lowercase().replace('-', "_");
                let names = Self::ALL.iter().map(|variant| variant.name());
                let found = Self::ALL.iter().find(|variant| variant.name() == plain);
                found
                    .copied()
                    .ok_or_else(|| $crate::UnknownName::new($kind, text, names))
            }
        }
    };
}

#[cfg(test)]
mod tests {
    use crate::{Attribute, Frame};

    #[test]
    fn case_and_dashes_do_not_matter() {
        assert_eq!("Flow-Confidence".parse(), Ok(Attribute::FlowConfidence));
    }

    #[test]
    fn an_unknown_name_lists_the_choices() {
        let error = "world".parse::<Frame>().unwrap_err().to_string();
        assert_eq!(
            error,
            "unknown frame \"world\"; the choices are map, odom, body, utm, latlon"
        );
    }
}
