//! APL's packages in a local folder. Nothing is ever fetched.

use std::fs::File;
use std::io::Read;
use std::path::PathBuf;

use bindweed_apl::packages::PackageStore;
use bindweed_core::{Error, ErrorKind, Limit, Limits, Result};

#[derive(Debug)]
pub struct PackageFolder(pub PathBuf);

impl PackageFolder {
    /// A document is a stranger's, so its names may not lead out of the folder.
    fn file(&self, name: &str, version: &str) -> Option<PathBuf> {
        let is_plain = |part: &str| {
            !part.starts_with('.')
                && part
                    .chars()
                    .all(|c| c.is_alphanumeric() || "-_.+".contains(c))
        };
        if name.is_empty() || !is_plain(name) || !is_plain(version) {
            return None;
        }
        let places = [
            format!("{name}/{version}/document.json"),
            format!("{name}/{version}.json"),
            format!("{name}-{version}.json"),
            format!("{name}.json"),
        ];
        places
            .into_iter()
            .map(|place| self.0.join(place))
            .find(|file| file.is_file())
    }
}

impl PackageStore for PackageFolder {
    fn find(&self, name: &str, version: &str) -> Option<String> {
        self.file(name, version)
            .map(|file| file.display().to_string())
    }

    /// Reading stops one byte past the source-size limit, so that a huge file gets that error
    /// without filling memory.
    fn read(&self, name: &str, version: &str, limits: &Limits) -> Result<Vec<u8>> {
        let file = self
            .file(name, version)
            .unwrap_or_else(|| self.0.join(name));
        let most = (limits.get(Limit::SourceSize) as u64).saturating_add(1);
        let mut bytes = Vec::new();
        File::open(&file)
            .and_then(|opened| opened.take(most).read_to_end(&mut bytes))
            .map_err(|error| {
                Error::new(
                    ErrorKind::Io,
                    format!("cannot read {}: {error}", file.display()),
                )
            })?;
        Ok(bytes)
    }
}
