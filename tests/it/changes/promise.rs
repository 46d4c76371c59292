//! If a diff is minor, patch or none, data that had no errors before has none after.
//!
//! A dictionary is decoded from a list of small numbers, and an edit changes a few of them. So any key can be added,
//! removed, loosened or tightened, alone or with others, and a failure shrinks to the edit that matters.

use std::cell::Cell;

use definec::{ChangeLevel, CheckOptions, Dictionary, OpenOptions};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed, TestRunner};

use crate::support::Scratch;
use crate::terminology::fixtures::{Meddra, install_sdtm};

const GENES: usize = 120;
const VARIABLES: [&str; 5] = ["A", "B", "AELLT", "AEDECOD", "N"];
const TEXTS: &[&str] = &["", "", "F", "M", "U", "1", "5", "50", "Pa", "PA", "INTERSEX", "UNDIFFERENTIATED"];
const CODED: &[&str] = &["", "", "Gill spasm", "Gill flutter", "Fin rash", "Fin cramp", "Gill itch", "F"];
const NUMBERS: &[&str] = &["", "1", "5", "50", "2.5", "x"];

struct Genes<'a>(std::slice::Iter<'a, u8>);

impl Genes<'_> {
    fn pick<'c>(&mut self, choices: &[&'c str]) -> &'c str {
        choices[usize::from(*self.0.next().unwrap()) % choices.len()]
    }

    /// A line of TOML, which two times in three is left out.
    fn line(&mut self, key: &str, values: &[&str]) -> String {
        let value = self.pick(&[&vec![""; values.len() * 2][..], values].concat());
        if value.is_empty() { String::new() } else { format!("{key} = {value}\n") }
    }

    fn lines(&mut self, keys: &[(&str, &[&str])]) -> String {
        keys.iter().map(|(key, values)| self.line(key, values)).collect()
    }

    fn demands(&mut self, name: &str) -> String {
        let lists: &[&str] = if name.starts_with("AE") { &["'MED'"] } else { &["'OWN'", "'SEX'", "'UNIT'"] };
        self.lines(&[
            ("length", if name.starts_with("AE") { &["9", "12", "20"] } else { &["1", "2", "8", "20"] }),
            ("core", &["'Req'", "'Exp'", "'Perm'"]),
            ("codelist", lists),
            ("binding", &["'optional'", "'enforced'"]),
            ("deprecated_in", &["'1.0.0'"]),
        ])
    }

    fn rule(&mut self, table: &str, name: &str) -> String {
        let when = self.line("when", &["'A EQ F'", "'A EQ F and N GT 1'", "'A IN (F, M)'", "'N EXISTS'"]);
        let otherwise = self.line("otherwise", &["{ empty = true }", "{ required = true }"]);
        let ranges = [
            "range = { min = 1 }",
            "range = { exclusive_min = 1 }",
            "range = { min = 1, max = 5 }",
            "range = { max = 50 }",
        ];
        let texts = [
            "terms = ['F']",
            "terms = ['F', 'M', '5']",
            "pattern = '^[A-Z]'",
            "codelist = 'OWN'",
            "codelist = 'SEX'",
            "compare = { relation = 'NE', variables = ['A'] }",
        ];
        let own: &[&str] = if name == "N" { &ranges } else { &texts };
        let demand = self.pick(&[&["", "", "", "", "required = true", "empty = true"], own].concat());
        if demand.is_empty() {
            String::new()
        } else {
            format!("[[{table}.rules]]\n{demand}\n{when}{}", if when.is_empty() { "" } else { &otherwise })
        }
    }

    fn variable(&mut self, name: &str) -> String {
        let kind = self.pick(if name == "N" { &["integer", "float"] } else { &["text"] });
        let mut text = format!("[[variables]]\nname = '{name}'\ntype = '{kind}'\n{}", self.demands(name));
        if !name.starts_with("AE") {
            text += &self.lines(&[("unique", &["true", "false"]), ("has_no_data", &["true"]), ("label", &["'x'"])]);
            text += &(self.rule("variables", name) + &self.rule("variables", name));
        }
        for _ in 0..if name == "B" { 2 } else { 0 } {
            let condition = self.pick(&["", "", "A EQ F", "A IN (F, M)", "N GT 1", "AELLT NE x"]);
            let item = self.demands(name) + &self.line("type", &["'integer'"]) + &self.rule("variables.values", name);
            text += &if condition.is_empty() {
                String::new()
            } else {
                format!("[[variables.values]]\nwhere = '{condition}'\n{item}")
            };
        }
        let is_there = self.pick(&["y", "y", "y", if name == "A" || name == "N" { "y" } else { "" }]);
        if is_there.is_empty() { String::new() } else { text }
    }

    fn write(&mut self, scratch: &Scratch, folder: &str) {
        let (sdtm, meddra) = (self.pick(&["2001-01-01", "2002-02-02"]), self.pick(&["90.0", "90.1", "91.0"]));
        let head = format!("format = 1\n[dictionary]\nname = 'T'\n[terminology]\nSDTM = '{sdtm}'\nMedDRA = '{meddra}'");
        scratch.write(&format!("{folder}/definec.toml"), head);
        let own =
            self.pick(&["'F'", "'F', 'M'", "'F', 'M', '1', '5'", "'F', { value = 'M', deprecated_in = '1.0.0' }"]);
        let (sex, unit) = (self.line("terms", &["['F']", "['F', 'M']"]), self.line("terms", &["['Pa']"]));
        let codelists = format!(
            "[OWN]\nterms = [{own}]\n[SEX]\nnci = 'C66731'\n{sex}[UNIT]\nnci = 'C900200'\n{unit}[MED]\ndictionary = 'MedDRA'"
        );
        scratch.write(&format!("{folder}/codelists.toml"), codelists);
        let relations = self.lines(&[
            ("keys", &["['A']", "['A', 'N']", "['B']"]),
            ("references", &["[{ dataset = 'P', on = ['A'] }]"]),
        ]);
        let variables = VARIABLES.map(|name| self.variable(name)).concat();
        scratch.write(&format!("{folder}/datasets/t.toml"), format!("name = 'T'\n{relations}{variables}"));
        scratch.write(&format!("{folder}/datasets/p.toml"), "name = 'P'\n[[variables]]\nname = 'A'");
    }
}

/// The rows of a table that have errors, with 0 for the table as a whole.
fn failing_rows(scratch: &Scratch, dictionary: &Dictionary, columns: &[usize], rows: &[[&str; 5]]) -> Vec<u64> {
    let line = |row: &[&str; 5]| columns.iter().map(|at| row[*at]).collect::<Vec<_>>().join(",") + "\n";
    scratch.write("data/t.csv", std::iter::once(&VARIABLES).chain(rows).map(line).collect::<String>());
    let Ok(report) = dictionary.check([scratch.path("data")], &CheckOptions::default()) else { return vec![0] };
    report
        .findings
        .iter()
        .filter(|it| it.severity() == definec::Severity::Error)
        .map(|it| it.row().unwrap_or(0))
        .collect()
}

#[test]
fn data_without_errors_stays_so_unless_the_change_is_major() {
    let scratch = Scratch::new();
    install_sdtm(&scratch);
    Meddra::new("90.0").install(&scratch);
    Meddra::reworked("91.0").install(&scratch);
    let mut grown = Meddra::new("90.1");
    grown.pts.push((14, "Gill itch", vec![1]));
    grown.install(&scratch);
    scratch.write("data/p.csv", "A\nF\nM\n5\n");
    let mut options = OpenOptions::default();
    options.terminology = Some(scratch.path("store"));

    let cell = |values: &'static [&'static str]| proptest::sample::select(values);
    let rows = vec([cell(TEXTS), cell(TEXTS), cell(CODED), cell(CODED), cell(NUMBERS)], 150);
    let cases = std::env::var("PROPTEST_CASES").map_or(500, |cases| cases.parse().unwrap());
    let config = Config {
        cases,
        rng_seed: RngSeed::Fixed(6),
        failure_persistence: None,
        max_shrink_iters: 600,
        ..Config::default()
    };
    let (held, broken_by_major) = (Cell::new(0), Cell::new(0));
    let inputs = (vec(any::<u8>(), GENES), vec((0..GENES, any::<u8>()), 1..8), any::<u8>(), rows.no_shrink());
    let outcome = TestRunner::new(config).run(&inputs, |(genes, edits, absent, rows)| {
        let mut edited = genes.clone();
        edits.iter().for_each(|(at, gene)| edited[*at] = *gene);
        let [old, new] = [("old", &genes), ("new", &edited)].map(|(folder, genes)| {
            Genes(genes.iter()).write(&scratch, folder);
            Dictionary::open_with(scratch.path(folder), &options).unwrap()
        });
        let defined = scratch.read("old/datasets/t.toml");
        let has_column =
            |at: &usize| defined.contains(&format!("name = '{}'", VARIABLES[*at])) && *at != usize::from(absent % 12);
        let columns: Vec<usize> = (0..VARIABLES.len()).filter(has_column).collect();
        let mut rows: Vec<_> = rows.into_iter().filter(|row| columns.iter().any(|at| !row[*at].is_empty())).collect();
        let failing = failing_rows(&scratch, &old, &columns, &rows);
        let mut number = 0..;
        rows.retain(|_| !failing.contains(&(number.next().unwrap() + 1)));
        if failing.contains(&0) || rows.is_empty() {
            return Ok(());
        }
        let (level, failing) = (old.diff(&new).unwrap().level, failing_rows(&scratch, &new, &columns, &rows));
        let after = scratch.read("new/datasets/t.toml");
        prop_assert!(
            level == ChangeLevel::Major || failing.is_empty(),
            "{level}, but rows {failing:?} fail\n{defined}\n{after}\n{}",
            scratch.read("data/t.csv")
        );
        held.set(held.get() + u32::from(level == ChangeLevel::Minor));
        broken_by_major.set(broken_by_major.get() + u32::from(!failing.is_empty()));
        Ok(())
    });
    outcome.unwrap_or_else(|failure| panic!("{failure}"));
    // The test would be idle if edits were never minor, or if the data never noticed one.
    assert!(held.get() > cases / 25 && broken_by_major.get() > cases / 25, "{held:?} {broken_by_major:?}");
}
