//! The steps of a query that read a table: its cells as text, then columns that are computed from those, each once.

use indexmap::IndexMap;

use super::dialect::Dialect;

pub(super) struct Stages {
    dialect: Dialect,
    table: String,
    /// What the names of the steps start with.
    prefix: String,
    /// The table's columns that are read, quoted.
    sources: indexmap::IndexSet<String>,
    /// By expression: (quoted name, stage). Stage 0 reads the table.
    columns: IndexMap<String, (String, usize)>,
    /// In lower case, as the engines ignore case in names.
    names: std::collections::HashSet<String>,
}

impl Stages {
    pub fn new(dialect: Dialect, table: &str, prefix: &str) -> Self {
        let (sources, columns, names) = Default::default();
        Self { dialect, table: dialect.name(table), prefix: prefix.to_owned(), sources, columns, names }
    }

    /// A column of the table, for the expressions given to [`Self::read`].
    pub fn source(&mut self, name: &str) -> String {
        let quoted = self.dialect.name(name);
        self.sources.insert(quoted.clone());
        format!("_table.{quoted}")
    }

    /// Names an expression of the table's own columns.
    pub fn read(&mut self, name: &str, expression: String) -> String {
        self.add(name, expression, 0)
    }

    /// Names an expression of columns that were read or derived before.
    pub fn derive(&mut self, name: &str, expression: String) -> String {
        if let Some((known, _)) = self.columns.get(&expression) {
            return known.clone();
        }
        let used = self.columns.values().filter(|(name, _)| expression.contains(name));
        let stage = used.map(|(_, stage)| *stage).max().unwrap_or(0) + 1;
        self.add(name, expression, stage)
    }

    fn add(&mut self, name: &str, expression: String, stage: usize) -> String {
        let entry = self.columns.entry(expression).or_insert_with(|| {
            let mut names = std::iter::once(name.to_owned()).chain((2..).map(|number| format!("{name} {number}")));
            let name = names.find(|name| self.names.insert(name.to_lowercase())).unwrap_or_default();
            (self.dialect.name(&name), stage)
        });
        entry.0.clone()
    }

    /// The name of the step that has every column.
    pub fn last(&self) -> String {
        format!("{}_values", self.prefix)
    }

    /// Each step, as (name, query).
    pub fn steps(&self) -> Vec<(String, String)> {
        let last = self.columns.values().map(|(_, stage)| *stage).max().unwrap_or(0);
        let mut from = self.table.clone();
        if self.dialect == Dialect::DuckDb && !self.sources.is_empty() {
            let nulls: Vec<String> = self.sources.iter().map(|name| format!("NULL AS {name}")).collect();
            let note = "-- A column that the table lacks is read as empty.";
            from = format!(
                "(\n    {note}\n    SELECT * FROM {from} UNION ALL BY NAME SELECT {} WHERE false\n  )",
                nulls.join(", ")
            );
        }
        from += " AS _table";
        let step = |stage: usize| {
            let own = self.columns.iter().filter(|(_, (_, at))| *at == stage);
            let mut lines: Vec<String> = own.map(|(expression, (name, _))| format!("{expression} AS {name}")).collect();
            if stage > 0 || lines.is_empty() {
                lines.insert(0, "*".to_owned());
            }
            let name = if stage == last { self.last() } else { format!("{}_step_{}", self.prefix, stage + 1) };
            let from = std::mem::replace(&mut from, name.clone());
            (name, format!("SELECT\n    {}\n  FROM {from}", lines.join(",\n    ")))
        };
        (0..=last).map(step).collect()
    }
}
