//! The two canonical forms of a dictionary: importers drop every default, and `diff` states them all.

use super::*;

impl Dictionary {
    /// Removes every stated value that equals its default. The meaning stays the same.
    pub fn drop_defaults(&mut self) {
        self.visit_defaults(&mut Drop);
        let in_default_order = self.datasets.is_sorted_by_key(Dataset::default_position);
        self.about.dataset_order = self.datasets.iter().filter(|_| !in_default_order).map(|d| d.name.clone()).collect();
    }

    /// States every default that needs no terminology, so that equal meanings compare equal.
    pub fn fill_defaults(&mut self) {
        self.visit_defaults(&mut Fill);
        self.about.dataset_order = self.datasets.iter().map(|dataset| dataset.name.clone()).collect();
    }

    fn visit_defaults(&mut self, action: &mut impl Action) {
        let family = self.family();
        action.on(&mut self.about.language, "en".into());
        action.on(&mut self.about.cells, Cells::Exact);
        action.on(&mut self.define.context, "Submission".into());
        let study = self.study_name().to_owned();
        action.on(&mut self.study.oid, format!("ST.{study}"));
        action.on(&mut self.study.description, self.about.description.clone().unwrap_or(study.clone()));
        action.on(&mut self.study.protocol, study);
        action.on(&mut self.study.name, self.about.name.clone());
        for position in 0..self.standards.len() {
            let oid = self.standard_oid(&Standard { oid: None, ..self.standards[position].clone() });
            let standard = &mut self.standards[position];
            action.on(&mut standard.oid, oid);
            action.on(&mut standard.status, "Final".into());
            action.on(&mut standard.kind, if standard.name == TERMINOLOGY_STANDARD { "CT" } else { "IG" }.into());
        }
        let implied = self.implied_codelist_types();
        let types: Vec<DataType> =
            self.codelists.keys().map(|id| implied.get(id.as_str()).cloned().unwrap_or(DataType::Text)).collect();
        for ((id, codelist), implied) in self.codelists.iter_mut().zip(types) {
            action.on(&mut codelist.oid, Kind::Codelist.default_oid(id));
            action.on(&mut codelist.data_type, implied);
            if codelist.nci.is_none() {
                action.on(&mut codelist.name, id.clone());
            }
        }
        for (id, method) in &mut self.methods {
            action.on(&mut method.oid, Kind::Method.default_oid(id));
            action.on(&mut method.name, id.clone());
            action.on(&mut method.kind, "Computation".into());
        }
        for (id, comment) in &mut self.comments {
            action.on(&mut comment.oid, Kind::Comment.default_oid(id));
        }
        for (id, document) in &mut self.documents {
            action.on(&mut document.oid, Kind::Document.default_oid(id));
            action.on(&mut document.title, document.href.clone());
        }
        for (id, display) in &mut self.displays {
            action.on(&mut display.oid, Kind::Display.default_oid(id));
            action.on(&mut display.name, id.clone());
            for (position, result) in display.results.iter_mut().enumerate() {
                action.on(&mut result.oid, default_result_oid(id, position));
            }
        }
        for dataset in &mut self.datasets {
            dataset.visit_defaults(family, action);
        }
    }
}

trait Action {
    fn on<T: PartialEq>(&mut self, stated: &mut Option<T>, default: T);
}

struct Drop;
impl Action for Drop {
    fn on<T: PartialEq>(&mut self, stated: &mut Option<T>, default: T) {
        stated.take_if(|stated| *stated == default);
    }
}

struct Fill;
impl Action for Fill {
    fn on<T: PartialEq>(&mut self, stated: &mut Option<T>, default: T) {
        stated.get_or_insert(default);
    }
}

/// Makes one `or` of neighbouring where clauses that have the same comment.
fn join_selections(selections: &mut Vec<Selection>) {
    selections.dedup_by(|next, last| {
        let joins = next.comment == last.comment;
        if joins {
            last.condition = Condition::any([&mut last.condition, &mut next.condition].map(std::mem::take));
        }
        joins
    });
}

impl Dataset {
    fn visit_defaults(&mut self, family: Option<Family>, action: &mut impl Action) {
        let (domain, file, title) = (self.default_domain(family), self.default_file(), self.file().unwrap_or_default());
        let (is_reference, has_reference_class) = (self.is_reference_data(), self.has_reference_class());
        action.on(&mut self.oid, format!("IG.{}", self.name));
        action.on(&mut self.domain, domain);
        action.on(&mut self.purpose, default_purpose(family));
        action.on(&mut self.repeating, !is_reference);
        action.on(&mut self.reference_data, has_reference_class);
        action.on(&mut self.file_title, title);
        action.on(&mut self.file, file);
        action.on(&mut self.file_oid, Kind::Document.default_oid(&self.name));
        action.on(&mut self.sas_name, self.name.clone());
        for variable in &mut self.variables {
            let oids = default_value_oids(&self.name, variable);
            let mut values = std::mem::take(&mut variable.values);
            for (item, oid) in values.iter_mut().zip(oids) {
                let sas_name = item.default_sas_name(variable).to_owned();
                let mut name = unless_empty(std::mem::take(&mut item.name));
                action.on(&mut name, variable.name.clone());
                item.name = name.unwrap_or_default();
                join_selections(&mut item.selections);
                action.on(&mut item.oid, oid);
                action.on(&mut item.sas_name, sas_name);
                action.on(&mut item.binding, Binding::Enforced);
            }
            variable.values = values;
            action.on(&mut variable.oid, format!("IT.{}.{}", self.name, variable.name));
            action.on(&mut variable.sas_name, variable.name.clone());
            action.on(&mut variable.binding, Binding::Enforced);
        }
    }
}
