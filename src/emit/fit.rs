pub(crate) fn to_data(
    r: &crate::resolve::Resolved,
    _: &std::path::Path,
    _: bool,
    _: &super::Settings,
) -> crate::Result<(crate::resolve::Resolved, Vec<crate::Diagnostic>)> {
    Ok((r.clone(), vec![]))
}
