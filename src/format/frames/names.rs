//! The names of the files that make up one recording.

use std::ffi::OsStr;
use std::fs;
use std::path::{Path, PathBuf};

use super::digital::DigitalSignal;

/// A format for time-base-corrected frames.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Container {
    /// ld-decode's `.tbc`: padded fields.
    Tbc,
    /// The CVBS file format: whole frames.
    Cvbs,
}

/// The extensions of a CVBS recording (composite, luma, chroma), today's first.
const CVBS_EXTENSIONS: [[&str; 3]; 2] = [["cvbs", "cvbsy", "cvbsc"], ["composite", "y", "c"]];
const CHROMA_SUFFIX: &str = "_chroma";

/// Endings that take the place of the video file's extension.
pub const CVBS_METADATA: &str = ".meta";
pub const CVBS_DROPOUTS: &str = ".dropouts.meta";
/// Endings that follow the extension of a `.tbc`.
pub const TBC_DATABASE: &str = ".db";
pub const TBC_JSON: &str = ".json";

/// Pairs of sound channels that a CVBS recording may have.
const CVBS_CHANNEL_PAIRS: u8 = 8;

impl Container {
    /// What takes the place of the video file's extension, for the file of a digital signal.
    pub(super) fn ending_of(self, signal: DigitalSignal) -> &'static str {
        match (signal, self) {
            (DigitalSignal::Efm, _) => ".efm",
            (DigitalSignal::Ac3, Self::Tbc) => ".ac3sym",
            (DigitalSignal::Ac3, Self::Cvbs) => ".ac3",
        }
    }

    /// The container that a file's extension names, in any case.
    pub fn from_path(path: &Path) -> Option<Self> {
        let extension = extension_of(path);
        if ["tbc", "tbcy", "tbcc"].contains(&extension.as_str()) {
            return Some(Self::Tbc);
        }
        CVBS_EXTENSIONS.as_flattened().contains(&extension.as_str()).then_some(Self::Cvbs)
    }
}

/// The files of a recording, whether or not they exist.
#[derive(Clone, Debug)]
pub struct FileNames {
    /// The composite or luma file.
    pub video: PathBuf,
    /// The chroma file, unless the name says that the recording is composite.
    pub chroma: Option<PathBuf>,
    /// The name that was given is the chroma file's.
    pub named_by_chroma: bool,
}

impl FileNames {
    /// The names of the recording that an existing file is part of.
    pub fn of(path: &Path) -> Self {
        match luma_beside(path).filter(|_| extension_of(path) == "tbc") {
            Some(video) => Self { video, chroma: Some(path.into()), named_by_chroma: true },
            None => Self::for_writing(path),
        }
    }

    /// The names that follow from this one alone, whatever lies beside it.
    pub fn for_writing(path: &Path) -> Self {
        let extension = extension_of(path);
        let mut pairs = CVBS_EXTENSIONS.into_iter().chain([["", "tbcy", "tbcc"]]);
        if let Some([_, luma, chroma]) = pairs.find(|[_, pair @ ..]| pair.contains(&extension.as_str())) {
            let named_by_chroma = extension == chroma;
            let other = path.with_extension(if named_by_chroma { luma } else { chroma });
            let (video, chroma) = if named_by_chroma { (other, path.into()) } else { (path.into(), other) };
            return Self { video, chroma: Some(chroma), named_by_chroma };
        }
        let chroma = appended(&path.with_extension(""), &format!("{CHROMA_SUFFIX}.tbc"));
        let is_cvbs = Container::from_path(path) == Some(Container::Cvbs);
        Self { video: path.into(), chroma: (!is_cvbs).then_some(chroma), named_by_chroma: false }
    }

    /// The luma and the chroma file to write.
    pub fn pair(&self) -> [PathBuf; 2] {
        if let Some(chroma) = &self.chroma {
            return [self.video.clone(), chroma.clone()];
        }
        let [_, pair @ ..] = CVBS_EXTENSIONS[usize::from(extension_of(&self.video) == CVBS_EXTENSIONS[1][0])];
        pair.map(|extension| self.video.with_extension(extension))
    }

    /// Every file that a reader would take as part of a recording that is written under this name.
    pub fn all(&self) -> Vec<PathBuf> {
        let mut all = vec![self.video.clone()];
        all.extend(self.pair().into_iter().filter(|path| *path != self.video));
        let container = self.container();
        all.extend(match container {
            Container::Tbc => vec![self.after(TBC_JSON), self.after(TBC_DATABASE)],
            Container::Cvbs => {
                let indexes = DigitalSignal::ALL.map(|signal| signal.cvbs_index().0);
                [[CVBS_METADATA, CVBS_DROPOUTS], indexes]
                    .as_flattened()
                    .iter()
                    .map(|ending| self.beside(ending))
                    .collect()
            }
        });
        all.extend(self.sound(container).into_iter().flatten());
        all.extend(DigitalSignal::ALL.map(|signal| self.beside(container.ending_of(signal))));
        all
    }

    /// The container that the name stands for: any that is not one of CVBS's is a `.tbc`.
    pub fn container(&self) -> Container {
        Container::from_path(&self.video).unwrap_or(Container::Tbc)
    }

    /// For each pair of sound channels, the names that its file may have, starting with the one that is written.
    pub fn sound(&self, container: Container) -> Vec<Vec<PathBuf>> {
        // Earlier versions of the CVBS format give the number two digits.
        let wav = |pair| [format!("_audio_{pair}.wav"), format!("_audio_{pair:02}.wav")].map(|end| self.beside(&end));
        match container {
            Container::Tbc => vec![vec![self.beside(".pcm")]],
            Container::Cvbs => (0..CVBS_CHANNEL_PAIRS).map(|pair| wav(pair).into()).collect(),
        }
    }

    /// The recording that a metadata file describes, for video that arrives through a pipe.
    pub fn described_by(metadata: &Path) -> Self {
        let bare = metadata.with_extension("");
        match extension_of(metadata).as_str() {
            "meta" => Self::of(&appended(&bare, ".cvbs")),
            _ => Self { named_by_chroma: false, ..Self::of(&bare) },
        }
    }

    /// The video file's name with `ending` in place of its extension.
    pub fn beside(&self, ending: &str) -> PathBuf {
        appended(&self.video.with_extension(""), ending)
    }

    /// The video file's name with `ending` after its extension.
    pub fn after(&self, ending: &str) -> PathBuf {
        appended(&self.video, ending)
    }

    /// The metadata files that exist, in the order in which to try them.
    pub fn metadata(&self) -> Vec<PathBuf> {
        let candidates = match self.container() {
            Container::Cvbs => vec![self.beside(CVBS_METADATA)],
            Container::Tbc => {
                // The metadata of `x.tbcy` may be named after `x.tbc`.
                let mut videos = vec![self.video.clone()];
                videos.extend((extension_of(&self.video) != "tbc").then(|| self.beside(".tbc")));
                videos.iter().flat_map(|video| [TBC_DATABASE, TBC_JSON].map(|ending| appended(video, ending))).collect()
            }
        };
        candidates.iter().filter_map(|path| self.find(path)).collect()
    }

    /// The chroma file of a CVBS recording whose metadata says that it is a pair.
    pub fn find_cvbs_chroma(&self) -> Option<PathBuf> {
        CVBS_EXTENSIONS.iter().find_map(|[_, _, chroma]| self.find(&self.video.with_extension(chroma)))
    }

    /// One of the recording's files, if it exists with its ending in any case.
    pub fn find(&self, path: &Path) -> Option<PathBuf> {
        find(path, self.video.file_stem()?)
    }
}

/// The file that has this ending, in any case, in place of another's extension.
pub fn find_beside(other: &Path, ending: &str) -> Option<PathBuf> {
    find(&appended(&other.with_extension(""), ending), other.file_stem()?)
}

/// The file of this name, or of one that differs from it only in case after `stem`: `side_a.tbc` and `side_A.tbc` are
/// different recordings.
fn find(path: &Path, stem: &OsStr) -> Option<PathBuf> {
    if path.is_file() {
        return Some(path.into());
    }
    let name = path.file_name()?;
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let is_same = |other: &OsStr| {
        other.eq_ignore_ascii_case(name) && other.as_encoded_bytes().starts_with(stem.as_encoded_bytes())
    };
    let found = fs::read_dir(folder).ok()?.flatten().find(|entry| is_same(&entry.file_name()))?;
    Some(found.path()).filter(|path| path.is_file())
}

/// The luma file of `x_chroma.tbc`, if there is one.
fn luma_beside(path: &Path) -> Option<PathBuf> {
    let stem = path.file_stem()?.to_str()?;
    let (base, suffix) = stem.split_at_checked(stem.len().checked_sub(CHROMA_SUFFIX.len())?)?;
    let luma = path.with_file_name(format!("{base}.tbc"));
    suffix.eq_ignore_ascii_case(CHROMA_SUFFIX).then(|| find(&luma, base.as_ref()))?
}

fn extension_of(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_ascii_lowercase()
}

pub fn appended(path: &Path, ending: &str) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(ending);
    name.into()
}
