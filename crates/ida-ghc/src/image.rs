//! Shows GHC the project with an editor's unsaved texts, without touching the user's files.
//!
//! The image is a folder that stands for `/`. The folders on the way to a source are real folders in it, an unsaved
//! source is a real file, and all else is a link to the original. Relative paths thus mean what they always do.

use std::collections::{BTreeMap, BTreeSet};
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use ida_project::files;
use ida_project::inputs::Unsaved;

/// How many folders above the project a relative path may climb, and still find what lies beside them.
const MOST_CLIMBED: usize = 3;

struct Image<'a> {
    root: &'a Path,
    /// The project's top folder.
    top: &'a Path,
    /// The folders that must be real.
    open: BTreeSet<&'a Path>,
    unsaved: &'a Unsaved,
}

/// Brings the image in `root` up to date. `folders` are those in which GHC works and looks for modules.
pub(crate) fn update(root: &Path, top: &Path, folders: &[PathBuf], unsaved: &Unsaved) -> io::Result<()> {
    let ways = folders.iter().map(PathBuf::as_path).chain(unsaved.keys().filter_map(|file| file.parent()));
    let open = ways.filter(|folder| folder.is_dir()).flat_map(Path::ancestors).collect();
    fs::create_dir_all(root)?;
    Image { root, top, open, unsaved }.update(Path::new("/"))
}

impl Image<'_> {
    /// The image of `folder` is a real folder, so nothing that is written here can reach an original.
    fn update(&self, folder: &Path) -> io::Result<()> {
        let mut present = BTreeMap::new();
        for entry in fs::read_dir(self.of(folder))? {
            let entry = entry?;
            present.insert(folder.join(entry.file_name()), entry.file_type()?);
        }
        let is_far = self.top.ancestors().skip(MOST_CLIMBED + 1).any(|above| above == folder);
        let mut wanted: BTreeSet<_> = if is_far { BTreeSet::new() } else { files::list(folder).into_iter().collect() };
        wanted.extend(self.open.iter().filter(|it| it.parent() == Some(folder)).map(|it| it.to_path_buf()));
        for original in wanted {
            let (image, kind) = (self.of(&original), present.remove(&original));
            let (is_open, text) = (self.open.contains(original.as_path()), self.unsaved.get(&original));
            let is_right = kind.is_some_and(|kind| match text {
                _ if is_open => kind.is_dir(),
                Some(text) => kind.is_file() && fs::read(&image).is_ok_and(|bytes| bytes == text.as_bytes()),
                None => kind.is_symlink(),
            });
            if !is_right {
                kind.map_or(Ok(()), |kind| remove(&image, kind))?;
                match text {
                    _ if is_open => fs::create_dir(&image)?,
                    Some(text) => File::create_new(&image)?.write_all(text.as_bytes())?,
                    None => std::os::unix::fs::symlink(&original, &image)?,
                }
            }
            if is_open {
                self.update(&original)?;
            }
        }
        present.into_iter().try_for_each(|(gone, kind)| remove(&self.of(&gone), kind))
    }

    fn of(&self, original: &Path) -> PathBuf {
        self.root.join(original.strip_prefix("/").unwrap_or(original))
    }
}

fn remove(path: &Path, kind: fs::FileType) -> io::Result<()> {
    if kind.is_dir() { fs::remove_dir_all(path) } else { fs::remove_file(path) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn unsaved_text_shows_in_the_image_alone_and_goes_again() {
        let (scratch, root) = (tempfile::tempdir().unwrap(), tempfile::tempdir().unwrap());
        let top = scratch.path().join("a/b/c/project");
        let (source, other) = (top.join("src/deep/A.hs"), top.join("src/deep/B.hs"));
        files::write(&source, "saved").unwrap();
        let seen = |path: &Path| fs::read_to_string(root.path().join(path.strip_prefix("/").unwrap())).ok();
        for text in [None, Some("typed"), Some("typed on"), None] {
            let unsaved = text.map(|text| (source.clone(), text.into())).into_iter().collect();
            files::write(&other, text.unwrap_or_default()).unwrap();
            update(root.path(), &top, std::slice::from_ref(&top), &unsaved).unwrap();
            assert_eq!(seen(&source).as_deref(), text.or(Some("saved")));
            assert_eq!(seen(&other).as_deref(), text.or(Some("")));
            assert_eq!(fs::read_to_string(&source).unwrap(), "saved");
        }
    }
}
