//! Compiles the rule of one attribute.

use super::*;
use crate::diagnostic::did_you_mean;
use crate::map::pattern::Case;
use crate::map::spec::{TableSpec, entries, find, find_entry};
use crate::map::value::{Owned, Value};
use crate::model::{Dataset, Variable};
use crate::source::tree::{self, MISSING_KEY, Node, UNKNOWN_KEY};

/// The keys that say where a value comes from. Of several in one rule, the first counts.
const INPUTS: [&str; 7] = ["field", "combinedType", "generate", "attribute", "lookup", "studyDay", "fieldPattern"];
/// The keys that any rule may have, and those that act on one value.
const GENERAL: [&str; 4] = ["description", "sensitive", "can_skip", "$comment"];
const STEPS: [&str; 15] = [
    "if",
    "apply",
    "extract",
    "values",
    "ignoreMissingKey",
    "caseInsensitive",
    "type",
    "source_unit",
    "unit",
    "source_date",
    "date",
    "partial",
    "round",
    "case",
    "recode",
];
const COMBINING: [&str; 3] = ["fields", "excludeWhen", "separator"];

/// Where in the mapping a rule stands.
pub(super) struct Scope<'a> {
    pub number: usize,
    pub table: &'a TableSpec,
    pub source: Option<usize>,
    pub columns: &'a [String],
    positions: HashMap<&'a str, usize>,
    pub dataset: Option<&'a Dataset>,
    is_blinded: bool,
    pub attribute: &'a str,
    pub variable: Option<&'a Variable>,
    /// Whether `defaultDateFormat` applies.
    pub is_date: bool,
    is_sensitive: bool,
    pub reads: Reads,
    pub sequences: Vec<Sequence>,
}

/// What a rule depends on.
#[derive(Default)]
pub(super) struct Reads {
    pub source: bool,
    pub attributes: Vec<usize>,
    pub python: bool,
}

impl<'a> Scope<'a> {
    pub fn new(
        number: usize,
        table: &'a TableSpec,
        source: Option<usize>,
        columns: &'a [String],
        dataset: Option<&'a Dataset>,
    ) -> Self {
        Self {
            number,
            table,
            source,
            columns,
            positions: columns.iter().map(String::as_str).zip(0..).collect(),
            dataset,
            is_blinded: dataset.is_some_and(Dataset::is_blinded),
            attribute: "",
            variable: None,
            is_date: false,
            is_sensitive: false,
            reads: Reads::default(),
            sequences: Vec::new(),
        }
    }

    pub fn enter(&mut self, attribute: &'a str, variable: Option<&'a Variable>) {
        (self.attribute, self.variable, self.is_date, self.reads) = (attribute, variable, false, Reads::default());
    }

    pub fn position(&self, attribute: &str) -> Option<usize> {
        self.positions.get(attribute).copied()
    }
}

impl Compiler<'_> {
    /// A rule, before the cast to its column's type.
    pub(super) fn rule(&mut self, node: &Node, scope: &mut Scope<'_>) -> Rule {
        self.rule_of_column(node, None, scope)
    }

    /// A rule whose value is a unit, a format or a key, and so not a date.
    pub(super) fn side_rule(&mut self, node: &Node, scope: &mut Scope<'_>) -> Rule {
        let was_date = std::mem::take(&mut scope.is_date);
        let rule = self.rule(node, scope);
        scope.is_date = was_date;
        rule
    }

    /// `matched` is the column that a `fieldPattern` stands for.
    fn rule_of_column(&mut self, node: &Node, matched: Option<Named>, scope: &mut Scope<'_>) -> Rule {
        if !matches!(node.value, tree::Value::Table(_)) {
            return Rule::Constant(node.into());
        }
        let input = INPUTS.into_iter().find(|key| find(node, key).is_some());
        let is_join = find(node, "combinedType").and_then(text) == Some("join");
        self.check_keys(node, input, is_join);
        let is_sensitive = self.faults.flag(node, "sensitive");
        let was_sensitive = scope.is_sensitive;
        scope.is_sensitive |= is_sensitive;
        let own = Named { text: scope.attribute.to_owned(), at: node.at.clone() };
        let rule = match (input, matched) {
            (Some("field"), _) => self.faults.text(node, "field").map(|name| self.field(node, &name, scope)),
            (Some("fieldPattern"), Some(name)) => Some(self.field(node, &name, scope)),
            (Some("combinedType"), _) if !is_join => self.combined(node, &own, scope),
            (Some("generate"), _) => find(node, "generate").and_then(|how| self.generated(how, scope)),
            (Some("fieldPattern"), None) => {
                let hint = "put the rule among the `fields` of a `combinedType`, or name one `field`";
                self.faults.bad(
                    &node.at,
                    "a `fieldPattern` stands for several columns, and nothing combines them",
                    hint,
                );
                None
            }
            (Some(extension), _) => {
                self.extension(extension, node, &own, scope).map(|input| self.with_steps(node, input, &own, scope))
            }
            (None, _) => None,
        };
        scope.is_sensitive = was_sensitive;
        let rule = rule.unwrap_or(NULL);
        if is_sensitive { Rule::Hashed(rule.into()) } else { rule }
    }

    fn check_keys(&mut self, node: &Node, input: Option<&str>, is_join: bool) {
        let known = || INPUTS.into_iter().chain(GENERAL).chain(STEPS).chain(COMBINING).chain(["ref"]);
        let takes_steps = is_join || !matches!(input, Some("combinedType" | "generate"));
        let mut has_unknown = false;
        for entry in entries(node) {
            let key = &*entry.key;
            if !known().any(|known| known == key) {
                has_unknown = !self.spec.is_in_a_definition(&entry.key_at);
                let rule = if has_unknown { &UNKNOWN_KEY } else { &IGNORED_KEY };
                self.faults.add(rule.says(format!("unknown key `{key}`")), &entry.key_at, did_you_mean(key, known()));
                continue;
            }
            let applies = GENERAL.contains(&key)
                || Some(key) == input
                || STEPS.contains(&key) && takes_steps
                || COMBINING.contains(&key) && input == Some("combinedType") && (key != "separator" || is_join);
            if let Some(input) = input.filter(|_| !applies) {
                let hint =
                    if input == "combinedType" { "move it into each of the `fields`" } else { "remove one of the two" };
                self.faults.add(
                    IGNORED_KEY.says(format!("`{key}` has no effect beside `{input}`")),
                    &entry.key_at,
                    hint,
                );
            }
        }
        if input.is_none() && !has_unknown && !self.has_fault_within(node) {
            let hint = "add `field = \"column\"`, or a `combinedType`, `generate`, `attribute`, `lookup` or `studyDay`";
            self.faults.add(MISSING_KEY.says("this rule does not say where its value comes from"), &node.at, hint);
        }
    }

    /// A `ref` that was not found leaves a rule with no input, which is no second fault.
    fn has_fault_within(&self, node: &Node) -> bool {
        self.faults.0.iter().filter(|fault| fault.is_error()).any(|fault| match (&fault.location, &node.at) {
            (Location::Span(a, inner), Location::Span(b, outer)) => a.path == b.path && outer.contains(&inner.start),
            _ => false,
        })
    }

    pub(super) fn ignore(&mut self, node: &Node, key: &str, why: &str, hint: &str) {
        if let Some(entry) = find_entry(node, key) {
            self.faults.add(IGNORED_KEY.says(format!("`{key}` has no effect {why}")), &entry.key_at, hint);
        }
    }

    fn field(&mut self, node: &Node, name: &Named, scope: &mut Scope<'_>) -> Rule {
        let can_skip = self.faults.flag(node, "can_skip");
        match self.source_cell(name, can_skip, scope) {
            // A skipped rule is never evaluated, so the other columns that it names may be missing too.
            skipped @ Rule::Constant(_) => {
                let (latent, reads) = (self.latent.len(), std::mem::take(&mut scope.reads));
                self.with_steps(node, Rule::Cell(0), name, scope);
                self.latent.truncate(latent);
                scope.reads = reads;
                skipped
            }
            input => self.with_steps(node, input, name, scope),
        }
    }

    pub(super) fn source_cell(&mut self, name: &Named, can_skip: bool, scope: &mut Scope<'_>) -> Rule {
        scope.reads.source = true;
        self.cell(scope.source, name, can_skip)
    }

    fn with_steps(&mut self, node: &Node, input: Rule, subject: &Named, scope: &mut Scope<'_>) -> Rule {
        let steps = self.steps(node, matches!(input, Rule::Cell(_) | Rule::Faulty), scope);
        let rule = match steps.is_empty() {
            true => input,
            false => Rule::Steps { input: input.into(), steps, site: self.site(subject, scope) },
        };
        match find(node, "if") {
            Some(condition) => Rule::When(self.condition(condition, false, scope), rule.into()),
            None => rule,
        }
    }

    /// A hash is never cast.
    pub(super) fn cast(&mut self, rule: Rule, cast: Cast, node: &Node, scope: &Scope<'_>) -> Rule {
        match rule {
            Rule::Constant(value) => Rule::Constant(cast.apply(value)),
            Rule::Hashed(_) => rule.shortcut(),
            _ if cast == Cast::Keep => rule.shortcut(),
            _ => {
                let field = find(node, "field");
                let text = field.and_then(text).unwrap_or(scope.attribute).to_owned();
                let site = self.site(&Named { text, at: field.unwrap_or(node).at.clone() }, scope);
                Rule::Cast { input: rule.into(), cast, site }.shortcut()
            }
        }
    }

    pub(super) fn site(&mut self, subject: &Named, scope: &Scope<'_>) -> SiteId {
        let (file, start) = match &subject.at {
            Location::Span(file, span) => (Arc::as_ptr(file).addr(), span.start),
            _ => (0, 0),
        };
        let entry = self.sites.entry((subject.text.clone(), file, start));
        let id = entry.index();
        let site = entry.or_insert_with(|| Site {
            at: subject.at.clone(),
            subject: subject.text.clone(),
            table: scope.table.name.text.clone(),
            attribute: scope.attribute.to_owned(),
            is_secret: false,
        });
        // A table that only serves lookups may feed a blinded one.
        let may_be_blinded = |resolved: &Resolved| resolved.dictionary().datasets.iter().any(Dataset::is_blinded);
        let is_blinded = scope.is_blinded || scope.dataset.is_none() && self.dictionary.is_some_and(may_be_blinded);
        site.is_secret |= scope.is_sensitive || is_blinded || self.sensitive.contains(&*subject.text);
        id
    }

    fn combined(&mut self, node: &Node, own: &Named, scope: &mut Scope<'_>) -> Option<Rule> {
        use Combination::*;
        let kinds = [
            ("any", Any),
            ("all", All),
            ("min", Min),
            ("max", Max),
            ("firstNonNull", FirstNonNull),
            ("list", List),
            ("set", Set),
        ];
        let how = self.faults.choice(node, "combinedType", &[&kinds[..], &[("join", List)]].concat())?;
        // With a dictionary nothing is guessed, but `0` must still be false.
        let cast = if self.dictionary.is_none() || matches!(how, Any | All) { Cast::Guess } else { Cast::Keep };
        let members = self.members(node, &cast, scope);
        let exclusion = match find(node, "excludeWhen").map(|stated| (stated, Owned::from(stated))) {
            None => Exclusion::Values(Vec::new()),
            Some((_, Value::List(values))) => Exclusion::Values(values),
            Some(_) => match self.faults.choice(node, "excludeWhen", &[("none", false), ("false-like", true)]) {
                Some(true) => Exclusion::FalseLike,
                _ => Exclusion::Values(vec![Value::Null]),
            },
        };
        if !matches!(how, List | Set) && find(node, "excludeWhen").and_then(text) != Some("none") {
            self.ignore(node, "excludeWhen", "outside a list or a set", "give each of the `fields` an `if`");
        }
        Some(Rule::Combined { how, members, exclusion, site: self.site(own, scope) })
    }

    pub(super) fn members(&mut self, node: &Node, cast: &Cast, scope: &mut Scope<'_>) -> Vec<Rule> {
        let stated = self.faults.required(node, "fields").map_or(&[][..], |fields| self.faults.list(fields, "fields"));
        let mut members = Vec::new();
        for member in stated {
            let columns = match self.faults.text(member, "fieldPattern") {
                Some(pattern) => self.matching(&pattern, scope).into_iter().map(Some).collect(),
                None => vec![None],
            };
            for column in columns {
                let rule = self.rule_of_column(member, column, scope);
                members.push(self.cast(rule, cast.clone(), member, scope));
            }
        }
        members
    }

    fn matching(&mut self, pattern: &Named, scope: &mut Scope<'_>) -> Vec<Named> {
        scope.reads.source = true;
        let (Some(compiled), Some(source)) = (self.faults.pattern(pattern, Case::Exact), scope.source) else {
            return Vec::new();
        };
        let names = self.sources.matching(source, &compiled);
        if names.is_empty() {
            let hint = "a pattern matches from the start of a name, in its case: begin it with `.*` to match anywhere";
            self.faults.add(IGNORED_KEY.says("this pattern matches no column of the source"), &pattern.at, hint);
        }
        names.into_iter().map(|text| Named { text, at: pattern.at.clone() }).collect()
    }

    fn generated(&mut self, how: &Node, scope: &mut Scope<'_>) -> Option<Rule> {
        self.faults.required(how, "type")?;
        self.faults.only_keys(how, &["type", "values"]);
        let kinds = ["uuid5", "datetime", "timestamp", "sequence"].map(|kind| (kind, kind));
        match self.faults.choice(how, "type", &kinds)? {
            "uuid5" => {
                self.faults.required(how, "values")?;
                let names = self.faults.names(how, "values");
                Some(Rule::Uuid(names.iter().map(|name| self.source_cell(name, false, scope)).collect()))
            }
            "sequence" => {
                self.faults.bad(
                    &how.at,
                    "a sequence cannot be part of another rule",
                    "give it an attribute of its own",
                );
                None
            }
            _ => Some(Rule::Constant(self.now.clone().into())),
        }
    }
}
