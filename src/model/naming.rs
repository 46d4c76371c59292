//! Conventions about names.

/// `stem`, or else `stem_2`, `stem_3` and so on: the first that `claim` accepts.
pub(crate) fn unique(stem: &str, mut claim: impl FnMut(&str) -> bool) -> String {
    let mut candidates = std::iter::once(stem.to_owned()).chain((2..).map(|number| format!("{stem}_{number}")));
    candidates.find(|candidate| claim(candidate)).unwrap_or_default()
}

/// The variables whose meaning depends on a topic variable such as `LBTESTCD`, the main one first.
pub(crate) fn result_variables(topic: &str) -> Vec<String> {
    match (topic, topic.strip_suffix("TESTCD")) {
        (_, Some(domain)) => vec![format!("{domain}ORRES"), format!("{domain}STRESC")],
        ("QNAM", _) => vec!["QVAL".into()],
        ("PARAMCD" | "PARAM", _) => vec!["AVAL".into(), "AVALC".into()],
        _ => topic.strip_suffix("PARMCD").map(|domain| format!("{domain}VAL")).into_iter().collect(),
    }
}
