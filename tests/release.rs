//! The archive of `cargo xtask dist` works wherever it is unpacked.

#[path = "../xtask/src/dist/archive.rs"]
mod archive;

use crate::support::{IDA, Project, Run, command, repository};

#[test]
fn the_unpacked_archive_checks_a_project() {
    let project = Project::fixture("cases/modules/pipeline/safe");
    let packed = archive::pack(&repository(""), IDA.as_ref(), &project.outside("dist")).expect("an archive");
    Run::of(command("tar").arg("-xzf").arg(packed).arg("--strip-components=1").current_dir(project.outside(".")))
        .assert_status(0);
    for file in
        ["man/man1/ida.1", "bash-completion/completions/ida", "zsh/site-functions/_ida", "doc/ida/docs/rules.md"]
    {
        assert!(project.outside("share").join(file).is_file(), "{file}");
    }
    let run = Run::of(command(project.outside("bin/ida")).arg("build").current_dir(project.root()));
    assert_eq!(run.assert_status(0).stdout, "1 site: 1 proved, 0 required of clients, 0 unproven\n");
}
