pub(crate) fn emit(_: &crate::resolve::Resolved, _: &super::Settings, _: &mut super::Emitted) -> crate::Result<()> {
    Ok(())
}
