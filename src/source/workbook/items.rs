//! The row of a variable or of a value-level item.

use super::layout::Form;
use super::{CONFLICTING_CELLS, Row};
use crate::diagnostic::Place;
use crate::model::*;
use crate::source::tree::Node;
use crate::source::{INTERPRETED, origin};

pub(super) fn read(row: Row<'_>, selection: Option<Selection>) -> Variable {
    let book = row.table.book;
    let mut node = row.whole();
    if let Some(selection) = &selection {
        node.set("where.0.condition", row.text_node("Where Clause", selection.condition.to_string()));
        let comment = row.get("Join Comment").or(selection.comment.as_deref());
        node.set("where.0.comment", comment.and_then(|comment| row.text_node("Join Comment", comment)));
    }
    if row.table.has("Item OID") {
        // The row's own OID is then that of its value list.
        node.remove("oid");
        node.set("oid", row.node("Item OID", Form::Word));
    }
    let detailed = add_origin(row, &mut node);
    translate_words(row, &mut node);
    let mut item: Variable = book.read(&node.without_placeholders());
    if let Some(origins) = detailed {
        item.origins = origins;
        item.at.set("origin", row.at("Origin"));
    }
    if let Some((first, selection)) = item.selections.first_mut().zip(selection) {
        first.at = selection.at;
    }
    apply_mandatory(row, &mut item);
    item
}

/// Adds the cells of the first origin. If its type is free text that says more, gives the origins that it names.
fn add_origin(row: Row<'_>, node: &mut Node) -> Option<Vec<Origin>> {
    let description = row.node("Predecessor", Form::Prose).or_else(|| row.node("Origin Description", Form::Prose));
    let pages = row.node("Pages", Form::Pages);
    if row.get("Origin").is_none() {
        let implied =
            if row.get("Predecessor").is_some() { Some("Predecessor") } else { pages.as_ref().map(|_| "Collected") };
        node.set("origin.0.type", implied.and_then(|kind| row.text_node("Origin", kind)));
    }
    node.set("origin.0.description", description);
    node.set("origin.0.documents.0.document", row.node("Origin Document", Form::Word));
    node.set(if row.get("Origin Document").is_some() { "origin.0.documents.0.pages" } else { "origin.0.pages" }, pages);

    let text = row.get("Origin").filter(|text| !row.table.book.is_own && OriginType::known(text).is_none())?;
    let mut origins = origin::parse(text);
    let stated: Vec<Origin> = row.table.book.read(&node.remove("origin")?);
    origins.iter_mut().for_each(|origin| origin.at = Place::new(row.at("Origin")));
    if let (Some(first), Some(stated)) = (origins.first_mut(), stated.into_iter().next()) {
        first.pages.extend(stated.pages);
        first.description = stated.description.or(first.description.take());
        (first.source, first.documents) = (stated.source, stated.documents);
    }
    Some(origins)
}

/// Restates the words that sponsors take from SAS and from CDISC's guides.
fn translate_words(row: Row<'_>, node: &mut Node) {
    let mut set = |key, header, word: &str| node.set(key, row.text_node(header, word));
    let is_any =
        |header, words: &[&str]| row.get(header).is_some_and(|cell| words.iter().any(|word| same_name(word, cell)));
    for (words, core) in
        [(&["Required"][..], "Req"), (&["Expected"], "Exp"), (&["Permissible", "Cond", "Conditional"], "Perm")]
    {
        if is_any("Core", words) {
            set("core", "Core", core);
        }
    }
    if is_any("Core", &["Cond", "Conditional"]) {
        row.table.book.report(INTERPRETED.says("a conditional variable is read as Perm").at(row.at("Core")));
    }
    let is_iso = row
        .get("Codelist")
        .or(row.get("Format"))
        .is_some_and(|cell| cell.replace(' ', "").to_uppercase().starts_with("ISO8601"));
    if is_any("Data Type", &["Char", "Character", "C", "Varchar", "Varchar2"]) {
        let name = row.get("Variable").unwrap_or_default();
        set("type", "Data Type", if is_iso && name.ends_with("DTC") { "datetime" } else { "text" });
    } else if is_any("Data Type", &["Num", "Numeric", "Number", "N"]) {
        // A float takes any number, so no good value is refused for want of knowing more.
        set("type", "Data Type", if row.get("Significant Digits") == Some("0") { "integer" } else { "float" });
    } else if is_any("Data Type", &["Int"]) {
        set("type", "Data Type", "integer");
    }
    let Some(codelist) = row.get("Codelist").filter(|_| !row.table.book.is_own) else { return };
    match codelist.trim_start_matches('*').trim() {
        name if is_iso || name.is_empty() => _ = node.remove("codelist"),
        // A column such as "Controlled Terms or Format" holds either.
        name if is_sas_format(name) && row.get("Format").is_none() => {
            set("format", "Codelist", name);
            node.remove("codelist");
        }
        name => {
            set("codelist", "Codelist", name.strip_prefix('(').and_then(|name| name.strip_suffix(')')).unwrap_or(name))
        }
    }
}

/// `DATE9.` or `8.2`: a width, a full stop, and perhaps decimals.
fn is_sas_format(text: &str) -> bool {
    text.split_once('.').is_some_and(|(name, decimals)| {
        let is_name = name.chars().all(|c| c.is_ascii_alphanumeric() || c == '$');
        is_name && name.ends_with(|c: char| c.is_ascii_digit()) && decimals.chars().all(|c| c.is_ascii_digit())
    })
}

/// Mandatory is a standard column, so it decides where Core disagrees.
fn apply_mandatory(row: Row<'_>, item: &mut Variable) {
    let Some(is_mandatory) = row.value::<bool>("Mandatory", Form::Flag).filter(|flag| *flag != item.is_required())
    else {
        return;
    };
    let stated = item.core;
    item.core = match is_mandatory {
        true => Some(Core::Required),
        false => Some(Core::Expected),
    };
    let message = match (stated, item.core) {
        _ if item.deprecated_in.is_some() => "Mandatory is Yes, but a deprecated variable is never required".to_owned(),
        (Some(stated), Some(taken)) => {
            format!("Mandatory and Core disagree, so Core is taken as {taken}, not {stated}")
        }
        _ => return,
    };
    row.table.book.report(CONFLICTING_CELLS.says(message).at(row.at("Mandatory")).with_hint("make the cells agree"));
}
