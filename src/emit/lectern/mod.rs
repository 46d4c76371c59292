//! The lectern output.

pub(crate) fn emit(
    _resolved: &crate::resolve::Resolved,
    _settings: &super::Settings,
    _out: &mut super::Emitted,
) -> crate::Result<()> {
    Ok(())
}
