//! Writes a first corpus for each fuzz target: `corpus FOLDER`.

use std::path::Path;
use std::{fs, io};

use bindweed_format as file;
use bindweed_testkit::check::host;
use bindweed_testkit::generate::{self, Writer};
use bindweed_testkit::{Choices, seeded};

/// What the generated expressions and documents have little of.
const LEAVES: [&str; 8] = [
    "hsla(120, 1, .25, 25%)",
    "rgb(#f80, 0.5)",
    "12.5 vw",
    "cubic-bezier(0.25, 0.1, 0.25, 1)",
    "line(0, 0) curve(0.5, 1, 0.3, 0.1, 0.4, 1) end(1, 1)",
    "path(0.25, 0.6, 0.5, 0.8)",
    "DDD HH:mm:ss.SSS YYYY",
    "%Y-%m-%d %H:%M:%S",
];

fn main() -> io::Result<()> {
    let folder = std::env::args()
        .nth(1)
        .ok_or_else(|| io::Error::other("usage: corpus FOLDER"))?;
    let write = |target: &str, name: String, bytes: &[u8]| {
        let folder = Path::new(&folder).join(target);
        fs::create_dir_all(&folder)?;
        fs::write(folder.join(name), bytes)
    };
    for (number, leaf) in LEAVES.iter().enumerate() {
        write(
            "parsers",
            format!("leaf-{number}"),
            &[&[0, 0], leaf.as_bytes()].concat(),
        )?;
    }
    for seed in 0..200 {
        let bytes = seeded(seed);
        let choices = &mut Choices::new(&bytes);
        let options = generate::options(choices);
        let dialect = options.dialect.unwrap_or_default();
        let source = Writer::new(dialect).lone(choices);
        let document = generate::document(choices, dialect);
        write(
            "expressions",
            format!("seed-{seed}"),
            &bytes[..bytes.len().min(64)],
        )?;
        for target in ["documents", "circuits", "commands", "renderer", "limits"] {
            write(
                target,
                format!("seed-{seed}"),
                &bytes[..bytes.len().min(512)],
            )?;
        }
        write(
            "parsers",
            format!("source-{seed}"),
            &[&bytes[..2], source.as_bytes()].concat(),
        )?;
        write(
            "parsers",
            format!("document-{seed}"),
            &[&bytes[..2], document.to_string().as_bytes()].concat(),
        )?;
        if let Ok(program) =
            bindweed_document::compile(&document, &options, &host(&options), true).program
        {
            let (saved, _shortfall) = file::save(&program);
            write(
                "loader",
                format!("body-{seed}"),
                &[&[1], file::unseal(&saved).map_err(io::Error::other)?.1].concat(),
            )?;
        }
    }
    Ok(())
}
