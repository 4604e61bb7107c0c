//! The store against damage, sharing and its size limit.

use std::fs;
use std::path::Path;

use ida_cache::{Digest, Hasher, Note, Section, Store};
use tempfile::TempDir;

fn fresh() -> (TempDir, Store) {
    let folder = tempfile::tempdir().unwrap();
    let store = Store::open(folder.path().join("cache"));
    (folder, store)
}

fn names(folder: &Path) -> Vec<String> {
    let mut names: Vec<_> =
        fs::read_dir(folder).unwrap().map(|it| it.unwrap().file_name().into_string().unwrap()).collect();
    names.sort();
    names
}

#[test]
fn keys_keep_their_parts_apart() {
    let key = |first: &[&str], second: &[&str]| Hasher::new("test").add_all(first).add_all(second).finish();
    assert_ne!(key(&["ab", "c"], &[]), key(&["a", "bc"], &[]));
    assert_ne!(key(&["a"], &["b"]), key(&["a", "b"], &[]));
}

#[test]
fn reading_creates_nothing() {
    let (folder, store) = fresh();
    assert_eq!(store.record("note", Digest::of("key")), None);
    assert!(store.is_writable() && store.entries().is_empty() && store.notes().is_empty());
    assert_eq!(names(folder.path()), [""; 0]);
}

#[test]
fn every_truncation_and_flipped_bit_is_a_noted_miss() {
    let (_folder, store) = fresh();
    let key = store.put_object("note", b"value");
    store.put_record("note", key, b"value");
    for section in [Section::Objects, Section::Records] {
        let read = |store: &Store| match section {
            Section::Objects => store.object("note", key),
            Section::Records => store.record("note", key),
        };
        assert_eq!(read(&store).unwrap(), b"value");
        let path = store.path(section, "note", key);
        let good = fs::read(&path).unwrap();
        let flipped = |bit: usize| {
            let mut bytes = good.clone();
            bytes[bit / 8] ^= 1 << (bit % 8);
            bytes
        };
        for bad in (0..good.len()).map(|length| good[..length].to_vec()).chain((0..good.len() * 8).map(flipped)) {
            fs::write(&path, bad).unwrap();
            let store = Store::open(store.folder());
            assert_eq!(read(&store), None);
            assert!(matches!(store.notes()[..], [Note::BadEntry { .. }]) && !path.exists());
        }
    }
}

#[test]
fn a_record_under_another_key_is_a_miss() {
    let (_folder, store) = fresh();
    let (right, wrong) = (Digest::of("right"), Digest::of("wrong"));
    store.put_record("note", right, b"value");
    fs::rename(store.path(Section::Records, "note", right), store.path(Section::Records, "note", wrong)).unwrap();
    assert_eq!(store.record("note", wrong), None);
}

#[test]
fn the_least_recently_used_entries_go_first() {
    let (_folder, store) = fresh();
    let [first, second, third] = [b"1111", b"2222", b"3333"].map(|bytes| store.put_object("note", bytes));
    for (seconds, name) in [(1, first), (2, second), (3, third)] {
        let file = fs::File::open(store.path(Section::Objects, "note", name)).unwrap();
        file.set_modified(std::time::UNIX_EPOCH + std::time::Duration::from_secs(seconds)).unwrap();
    }
    store.object("note", first).unwrap();
    assert_eq!(store.trim(12).entries, 0);
    assert_eq!(store.trim(11).bytes, 4);
    assert_eq!(store.entries().iter().map(|entry| entry.name).collect::<Vec<_>>(), [third, first]);
}

#[test]
fn a_folder_of_its_own_is_marked_and_cleaned_away() {
    let (folder, store) = fresh();
    store.put_object("note", b"value");
    assert_eq!(names(store.folder()), [".gitignore", "CACHEDIR.TAG", "ida-store"]);
    let tag = fs::read_to_string(store.folder().join("CACHEDIR.TAG")).unwrap();
    assert!(tag.starts_with("Signature: 8a477f597d28d172789f06886806bc55"));
    assert_eq!(store.clean().entries, 1);
    assert_eq!(names(folder.path()), [""; 0]);
    let name = store.put_object("note", b"again");
    assert_eq!(store.object("note", name).unwrap(), b"again");
}

#[test]
fn a_scratch_folder_in_use_survives_cleaning() {
    let (_folder, store) = fresh();
    let scratch = store.scratch().unwrap();
    let abandoned = scratch.path().with_file_name(".ida-tmp-abandoned");
    fs::create_dir(&abandoned).unwrap();
    store.clean();
    assert!(scratch.path().exists() && !abandoned.exists());
}

#[cfg(unix)]
#[test]
fn links_in_a_restored_cache_are_never_followed() {
    let (folder, store) = fresh();
    let name = Digest::of("precious");
    let elsewhere = folder.path().join("elsewhere");
    fs::create_dir_all(&elsewhere).unwrap();
    fs::write(elsewhere.join(format!("{name}.note")), "not what the name says").unwrap();
    fs::create_dir_all(store.folder().join("ida-store")).unwrap();
    std::os::unix::fs::symlink(&elsewhere, store.folder().join("ida-store/objects")).unwrap();
    assert_eq!(store.object("note", name), None);
    store.put_object("note", b"new");
    store.trim(0);
    store.clean();
    assert_eq!(names(&elsewhere), [format!("{name}.note")]);
}
