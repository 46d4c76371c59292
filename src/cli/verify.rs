//! `definec verify`

#[derive(clap::Args)]
pub(super) struct Args {}

pub(super) fn run(_args: &Args, _context: &super::Context) -> crate::Result<super::Status> {
    Err(crate::diagnostic::BAD_REQUEST.says("this command is not built yet").into())
}
