//! Text for people, which may come in several languages.

use std::fmt;

use serde::de::{MapAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// The language tag of text that declares none, in a dictionary whose other text does.
pub(crate) const UNDETERMINED: &str = "und";

/// `"Sex"`, in the dictionary's language, or `{ en = "Sex", ja = "性別" }`, where the first is the main one.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Text {
    pub main: String,
    /// The language of `main`, where it is stated.
    pub language: Option<String>,
    /// (language, text)
    pub translations: Vec<(String, String)>,
}

impl Text {
    /// Every version as (language, text), with `default` for an unstated language.
    pub fn versions<'a>(&'a self, default: &'a str) -> impl Iterator<Item = (&'a str, &'a str)> {
        let others = self.translations.iter().map(|(language, text)| (language.as_str(), text.as_str()));
        std::iter::once((self.language.as_deref().unwrap_or(default), self.main.as_str())).chain(others)
    }
}

/// The main version of a text that may be absent.
pub(crate) fn main_text(text: &Option<Text>) -> &str {
    text.as_ref().map_or("", |text| &text.main)
}

impl From<String> for Text {
    fn from(main: String) -> Self {
        Self { main, ..Self::default() }
    }
}

impl From<&str> for Text {
    fn from(main: &str) -> Self {
        main.to_owned().into()
    }
}

impl Serialize for Text {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        if self.language.is_none() && self.translations.is_empty() {
            serializer.serialize_str(&self.main)
        } else {
            serializer.collect_map(self.versions(UNDETERMINED))
        }
    }
}

impl<'de> Deserialize<'de> for Text {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Forms;
        impl<'de> Visitor<'de> for Forms {
            type Value = Text;

            fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str("text")
            }

            fn visit_str<E>(self, text: &str) -> Result<Text, E> {
                Ok(text.into())
            }

            fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Text, A::Error> {
                let Some((language, main)) = map.next_entry()? else { return Ok(Text::default()) };
                let mut translations = Vec::new();
                while let Some(translation) = map.next_entry()? {
                    translations.push(translation);
                }
                Ok(Text { main, language: Some(language), translations })
            }
        }
        deserializer.deserialize_newtype_struct("Text", Forms)
    }
}
