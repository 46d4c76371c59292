//! Lists too long to spell out in a query, as CSV files that are loaded as tables.

use std::collections::HashSet;
use std::sync::Arc;

use indexmap::{IndexMap, IndexSet};

use super::dialect::Dialect;
use crate::check::plan::{Members, Terms};
use crate::emit::file_stem;
use crate::model::MeddraLevel;

/// A list with more terms than this is a lookup table.
const MOST_INLINE: usize = 1000;

#[derive(Default)]
pub(super) struct Lookups {
    /// By what each holds: (table name, CSV).
    tables: IndexMap<String, (String, Vec<u8>)>,
    taken: HashSet<String>,
    /// The external dictionaries whose terms were copied.
    pub releases: IndexSet<String>,
}

impl Lookups {
    /// The name of the table of these terms, with columns `term` and `retired`, unless they are few.
    pub fn terms(&mut self, terms: &Terms<'_>) -> Option<String> {
        let title = terms.title.as_ref()?;
        let rows = || match &terms.members {
            Members::Listed { all, retired, .. } => {
                all.texts.iter().map(|term| (*term, retired.texts.contains(term))).collect()
            }
            Members::External { lexicon, level, .. } => lexicon.values(*level),
        };
        let name = match &terms.members {
            Members::Listed { all, .. } if all.texts.len() <= MOST_INLINE => return None,
            Members::Listed { .. } => title.split(" (").next().unwrap_or(title),
            Members::External { release, .. } => {
                self.releases.insert(release.clone());
                title
            }
        };
        let rows =
            || rows().into_iter().map(|(term, is_retired)| vec![term, if is_retired { "Y" } else { "N" }]).collect();
        Some(self.table(title, name, &["term", "retired"], rows))
    }

    /// The name of the table of the codings that belong together, with columns `level_1` and so on.
    pub fn codings(&mut self, coded: &[&Arc<Terms<'_>>]) -> Option<String> {
        let level =
            |terms: &&Arc<Terms<'_>>| if let Members::External { level, .. } = terms.members { level } else { None };
        let levels: Vec<MeddraLevel> = coded.iter().map(level).collect::<Option<_>>()?;
        let Members::External { lexicon, release, .. } = &coded.first()?.members else { return None };
        let (meddra, header) =
            (lexicon.meddra()?, (1..=levels.len()).map(|at| format!("level_{at}")).collect::<Vec<_>>());
        let (key, name) = (format!("{release} {levels:?}"), format!("{release} codings"));
        Some(self.table(&key, &name, &header, || meddra.combinations(&levels)))
    }

    fn table<'a>(
        &mut self,
        key: &str,
        name: &str,
        header: &[impl AsRef<[u8]>],
        rows: impl FnOnce() -> Vec<Vec<&'a str>>,
    ) -> String {
        let table = self.tables.entry(key.to_owned()).or_insert_with(|| {
            let words: Vec<&str> =
                name.split(|it: char| !it.is_ascii_alphanumeric()).filter(|it| !it.is_empty()).collect();
            let mut writer = csv::WriterBuilder::new().quote_style(csv::QuoteStyle::Always).from_writer(Vec::new());
            // Writing to memory cannot fail.
            _ = writer.write_record(header);
            rows().into_iter().for_each(|row| _ = writer.write_record(row));
            let name = file_stem(&format!("lookup_{}", words.join("_").to_lowercase()), &mut self.taken);
            (name, writer.into_inner().unwrap_or_default())
        });
        table.0.clone()
    }

    /// The CSV files, and a script that loads them into DuckDB.
    pub fn files(self) -> Vec<(String, Vec<u8>)> {
        let mut script =
            "-- Loads the lookup tables. Run it in this folder, or after SET file_search_path = 'this folder'.\n"
                .to_owned();
        let mut files = Vec::new();
        for (name, csv) in self.tables.into_values() {
            let options = "header = true, all_varchar = true, delim = ',', quote = '\"', escape = '\"'";
            let table = Dialect::DuckDb.name(&name);
            script += &format!("CREATE OR REPLACE TEMP TABLE {table} AS FROM read_csv('{name}.csv', {options});\n");
            files.push((format!("sql/lookups/{name}.csv"), csv));
        }
        files.extend((!files.is_empty()).then(|| ("sql/lookups/duckdb.sql".to_owned(), script.into_bytes())));
        files
    }
}
