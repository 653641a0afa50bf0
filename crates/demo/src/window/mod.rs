pub fn open(_: crate::run::Run, _: crate::cli::Setup) -> crate::error::Result {
    Ok(())
}
