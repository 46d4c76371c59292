pub(crate) static RULES: &[&crate::diagnostic::Rule] = &[];
