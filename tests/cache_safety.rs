//! Whatever happens to the cache or to a run, the next answer is right; and ida removes nothing but its own.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Stdio;

use crate::incremental::{ALL, SAFE, UNPROVEN, assert_build, break_make, built, files, unbuilt};
use crate::support::{IDA, Project, Run, command, text};

/// The ways in which a file goes bad: emptied, cut short, one bit flipped, replaced.
pub const DAMAGES: [fn(&mut Vec<u8>); 4] = [
    Vec::clear,
    |bytes| bytes.truncate(bytes.len() / 2),
    |bytes| {
        let middle = bytes.len() / 2;
        bytes[middle] ^= 4;
    },
    |bytes| *bytes = b"\x7fELF, or any other foreign file".repeat(9),
];

/// The files that hold the entries of the project's cache.
pub fn entries(project: &Project) -> Vec<PathBuf> {
    let sections = ["objects", "records"].map(|section| project.path(".ida/ida-store").join(section));
    sections.iter().flat_map(|section| files(section).into_keys().map(|name| section.join(name))).collect()
}

pub fn damage(path: &Path, how: fn(&mut Vec<u8>)) {
    let mut bytes = fs::read(path).unwrap();
    how(&mut bytes);
    fs::write(path, bytes).unwrap();
}

/// The files that a module's analysis is kept in: its interface and the record that leads to it.
fn entries_of(project: &Project, name: &str) -> [PathBuf; 2] {
    let entry = project.ida(&["inspect", name, "--format", "json"]).json()["cache"].clone();
    [
        text(&entry["interface_file"]).into(),
        project.path(format!(".ida/ida-store/records/{}.module", text(&entry["key"]))),
    ]
}

#[test]
fn any_one_bad_entry_is_rebuilt_alone_and_reported() {
    let project = unbuilt();
    break_make(&project);
    let expected = project.build(&[]).sites();
    let good = files(&project.path(".ida"));
    let owners = ALL.map(|name| (name, entries_of(&project, name)));
    // Only a build that has to link reads the traces.
    let is_read = |path: &&std::path::PathBuf| path.extension().unwrap() != "traces";
    for (path, how) in entries(&project).iter().filter(is_read).zip(DAMAGES.into_iter().cycle()) {
        damage(path, how);
        let run = project.build(&[]);
        let owner = owners.iter().find(|(_, paths)| paths.contains(path)).map(|(name, _)| *name);
        assert_build(&run, owner.as_slice(), &UNPROVEN);
        assert_eq!(run.sites(), expected);
        assert!(run.stderr.contains("bad cache entry") && run.stderr.contains(path.to_str().unwrap()), "{run}");
        assert!(files(&project.path(".ida")) == good, "{} was not restored", path.display());
    }
}

#[test]
fn a_cache_that_is_bad_throughout_is_rebuilt() {
    let project = built();
    for how in DAMAGES {
        entries(&project).iter().for_each(|path| damage(path, how));
        let run = project.build(&[]);
        assert_build(&run, &ALL, &SAFE);
        assert!(run.stderr.contains("more bad cache entries") && run.stderr.lines().count() < 10, "{run}");
    }
    assert_build(&project.build(&[]), &[], &SAFE);
}

#[test]
fn good_entries_under_each_other_s_names_are_not_believed() {
    let project = built();
    let safe = entries_of(&project, "Make");
    break_make(&project);
    project.build(&[]);
    for (from, to) in safe.iter().zip(entries_of(&project, "Make")) {
        fs::copy(from, to).unwrap();
        assert_build(&project.build(&[]), &["Make"], &UNPROVEN);
    }
}

#[cfg(unix)]
#[test]
fn a_folder_or_an_endless_device_in_an_entry_s_place_is_a_miss() {
    let project = built();
    let [interface, record] = entries_of(&project, "Size");
    fs::remove_file(&interface).unwrap();
    std::os::unix::fs::symlink("/dev/zero", &interface).unwrap();
    let run = project.build(&["-v"]);
    assert_build(&run, &["Size"], &SAFE);
    assert!(run.stderr.contains("evicted or damaged"), "{run}");
    fs::remove_file(&record).unwrap();
    fs::create_dir(&record).unwrap();
    assert_build(&project.build(&[]), &["Size"], &SAFE);
    assert_build(&project.build(&[]), &[], &SAFE);
}

#[test]
fn a_kill_at_any_stage_leaves_a_sound_cache() {
    let project = unbuilt();
    break_make(&project);
    let expected = project.build(&[]).sites();
    let count = |kind: &str| {
        let records = fs::read_dir(project.path(".ida/ida-store/records")).into_iter().flatten().flatten();
        records.filter(|entry| entry.path().to_string_lossy().ends_with(kind)).count()
    };
    for stage in 0..count("") {
        fs::remove_dir_all(project.path(".ida")).unwrap();
        let mut child = project.command(&["build"]).stdout(Stdio::null()).spawn().unwrap();
        while count("") < stage && child.try_wait().unwrap().is_none() {
            std::thread::yield_now();
        }
        child.kill().unwrap();
        child.wait().unwrap();
        project.ida(&["cache", "verify", "--only=project"]).assert_status(0);
        let finished = count(".module");
        let run = project.build(&[]);
        assert_eq!((run.sites(), run.modules("cached").len()), (expected.clone(), finished), "{run}");
    }
}

#[test]
fn several_runs_and_a_clean_at_once_agree() {
    let project = unbuilt();
    break_make(&project);
    let expected = Project::copy_of(project.root()).build(&[]).sites();
    std::thread::scope(|scope| {
        for limit in ["1G", "1G", "1G", "1G", "2K", "0"] {
            scope.spawn(|| assert_eq!(project.build(&["--cache-limit", limit]).assert_status(1).sites(), expected));
        }
        project.ida(&["cache", "clean", "--only=project"]).assert_status(0);
    });
    project.ida(&["cache", "verify", "--only=project"]).assert_status(0);
    assert_eq!(project.build(&[]).sites(), expected);
    assert_build(&project.build(&[]), &[], &UNPROVEN);
}

/// A limit on file sizes stands in for the full disk: writes fail part of the way through.
#[cfg(unix)]
#[test]
fn a_full_disk_changes_no_answer() {
    for blocks in [0, 1] {
        let project = built();
        break_make(&project);
        let script = format!("trap '' XFSZ; ulimit -f {blocks}; exec \"$0\" build --format json");
        let run = Run::of(command("sh").args(["-c", &script, IDA]).current_dir(project.root()));
        assert_build(&run, &["Main", "Make"], &UNPROVEN);
        assert!(run.stderr.contains("cannot write to the cache"), "{run}");
        project.ida(&["cache", "verify", "--only=project"]).assert_status(0);
        assert!(files(&project.path(".ida/ida-store/scratch")).is_empty());
        assert_eq!(project.build(&[]).sites(), run.sites());
    }
}

#[cfg(unix)]
#[test]
fn a_read_only_cache_still_hits() {
    use std::os::unix::fs::{MetadataExt, PermissionsExt};
    use std::os::unix::process::CommandExt;

    let project = built();
    break_make(&project);
    let set_modes = |mode: u32| {
        for entry in walkdir::WalkDir::new(project.outside("")).into_iter().flatten() {
            fs::set_permissions(entry.path(), fs::Permissions::from_mode(mode)).unwrap();
        }
    };
    let mut build = command(IDA);
    // Permissions do not bind root, so it runs a copy of the binary as an ordinary user.
    if fs::metadata(project.root()).unwrap().uid() == 0 {
        Run::of(command("cp").arg(IDA).arg(project.outside("ida"))).assert_status(0);
        build = command(project.outside("ida"));
        build.uid(65534).gid(65534);
    }
    set_modes(0o555);
    let run = Run::of(build.args(["build", "--format", "json"]).current_dir(project.root()));
    set_modes(0o755);
    assert_build(&run, &["Main", "Make"], &UNPROVEN);
    assert!(run.stderr.contains("cannot write to the cache"), "{run}");
}

#[test]
fn a_cache_folder_that_cannot_exist_changes_no_answer() {
    let run = unbuilt().build(&["--cache-dir", "Main.core/cache"]);
    assert_build(&run, &ALL, &SAFE);
    assert_eq!(run.stderr.matches("cannot write to the cache").count(), 1, "{run}");
}

#[test]
fn verify_finds_what_prune_removes() {
    let project = built();
    let info = project.ida(&["cache", "info", "--format", "json"]).json();
    assert_eq!((&info["entries"], &info["kinds"]["idai"]["entries"]), (&entries(&project).len().into(), &5.into()));
    let [interface, _] = entries_of(&project, "Count");
    damage(&interface, DAMAGES[2]);
    for _ in 0..2 {
        assert!(
            project
                .ida(&["cache", "verify", "--only=project"])
                .assert_status(1)
                .stdout
                .contains(interface.to_str().unwrap())
        );
    }
    assert!(project.ida(&["cache", "prune"]).assert_status(0).stdout.contains("removed 1 entry"));
    project.ida(&["cache", "verify", "--only=project"]).assert_status(0);
    assert_build(&project.build(&[]), &["Count"], &SAFE);

    fs::File::open(&entries_of(&project, "Size")[0]).unwrap().set_modified(std::time::UNIX_EPOCH).unwrap();
    project.ida(&["cache", "prune", "--older-than", "30", "--only=project"]).assert_status(0);
    assert_build(&project.build(&[]), &["Size"], &SAFE);
    project.ida(&["cache", "clean", "--only=project"]).assert_status(0);
    assert!(!project.path(".ida").exists());
    assert_build(&project.build(&[]), &ALL, &SAFE);
}

#[test]
fn a_home_folder_used_as_the_cache_keeps_all_else() {
    let (project, home) = (unbuilt(), Project::named("home"));
    let lookalike = format!("objects/{}.idai", "0".repeat(64));
    for path in [".gitignore", "notes.txt", "scratch/.ida-tmp-mine", &lookalike, "ida-store/objects/mine.idai"] {
        home.write(path, "mine");
    }
    let before = files(home.root());
    let ida = |arguments: &[&str]| {
        Run::of(project.command(arguments).arg("--cache-dir").arg(home.root()).env("HOME", home.root()))
    };
    for removal in [&["cache", "prune", "--cache-limit", "0"][..], &["cache", "clean", "--only=project"]] {
        assert_build(&ida(&["build", "--format", "json"]), &ALL, &SAFE);
        assert!(!home.path("CACHEDIR.TAG").exists() && home.path("ida-store/CACHEDIR.TAG").exists());
        ida(removal).assert_status(0);
    }
    assert_eq!(files(home.root()), before);
}
