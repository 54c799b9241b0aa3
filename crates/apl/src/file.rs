//! Where in a file its document is: at the top, in a directive or an authoring tool's export, or in
//! a skill's response.

use bindweed_core::{Error, ErrorKind, Value, path, text};

use crate::first_of;
use crate::schema::Vocabulary;

/// A document of the APL family in its file.
#[derive(Clone, Copy)]
pub struct Found<'a> {
    /// The document.
    pub document: &'a Value,
    /// The data that came with it.
    pub data: Option<&'a Value>,
    /// What its `type` says that it is.
    pub vocabulary: Vocabulary,
    /// The object whose `document` this is, unless the document is the whole file.
    holder: Option<Holder<'a>>,
}

/// An object with a `document`.
#[derive(Clone, Copy)]
struct Holder<'a> {
    json: &'a Value,
    /// In a response: the path of its directives, and which of them this is.
    place: Option<(&'static str, usize)>,
}

/// Where a response has its directives: as a skill sends it, as the developer console shows it, and
/// as an SDK builds it.
const DIRECTIVES: [&str; 3] = [
    "response.directives",
    "body.response.directives",
    "directives",
];

impl<'a> Holder<'a> {
    /// The file itself, and then those of its directives that render a document.
    fn all(file: &'a Value) -> impl Iterator<Item = Self> {
        let directives = DIRECTIVES.into_iter().flat_map(move |at| {
            let list = at
                .split('.')
                .try_fold(file, |json, key| json.get(key))
                .and_then(Value::as_list);
            list.unwrap_or_default()
                .iter()
                .enumerate()
                .map(move |(index, json)| Self {
                    json,
                    place: Some((at, index)),
                })
        });
        [Self {
            json: file,
            place: None,
        }]
        .into_iter()
        .chain(directives.filter(|holder| holder.is_directive()))
    }

    fn is_directive(self) -> bool {
        let name = self.json.get("type").and_then(Value::as_str);
        name.is_some_and(|name| {
            name.starts_with("Alexa.Presentation.APL") && name.ends_with(".RenderDocument")
        })
    }

    fn path_of(self, key: &str) -> String {
        let mut path = self
            .place
            .map(|(at, index)| format!("{at}[{index}]"))
            .unwrap_or_default();
        path::push_key(&mut path, key);
        path
    }
}

impl<'a> Found<'a> {
    /// The document's path in the file.
    pub fn path(self) -> String {
        self.holder
            .map(|holder| holder.path_of("document"))
            .unwrap_or_default()
    }

    /// Whether the file is a skill's whole response.
    pub fn is_in_response(self) -> bool {
        self.holder.is_some_and(|holder| holder.place.is_some())
    }

    /// Whether it is in a directive, whose data is all that a device gets.
    pub fn is_in_directive(self) -> bool {
        self.holder.is_some_and(Holder::is_directive)
    }

    /// The path of its `type`.
    pub fn path_of_type(self) -> String {
        let mut path = self.path();
        path::push_key(&mut path, "type");
        path
    }
}

/// The objects in a file that `vocabulary_of` takes for documents.
fn documents(
    file: &Value,
    vocabulary_of: fn(&Value) -> Option<Vocabulary>,
) -> impl Iterator<Item = Found<'_>> {
    let whole = vocabulary_of(file).map(|vocabulary| Found {
        document: file,
        data: None,
        vocabulary,
        holder: None,
    });
    let held = Holder::all(file).filter_map(move |holder| {
        let document = holder.json.get("document")?;
        let data = first_of(holder.json, ["datasources", "dataSources", "data"]);
        let data = data
            .map(|(_, data)| data)
            .filter(|data| data.as_map().is_some());
        Some(Found {
            document,
            data,
            vocabulary: vocabulary_of(document)?,
            holder: Some(holder),
        })
    });
    whole.into_iter().chain(held)
}

fn declared(document: &Value) -> Option<Vocabulary> {
    Vocabulary::of_document(document.get("type")?.as_str()?)
}

/// The document in a file, if there is one. Of those in a response, one for a screen comes first.
pub fn find_document(file: &Value) -> Option<Found<'_>> {
    documents(file, declared)
        .min_by_key(|found| found.is_in_response() && found.vocabulary != Vocabulary::Screen)
}

/// What would be a document if its `type` were right, with the warning for that.
pub fn find_mistyped(file: &Value) -> Option<(Found<'_>, Error)> {
    let meant = |json: &Value| {
        let spelled = json
            .get("type")
            .and_then(|name| Vocabulary::of_document(&name.as_str()?.trim().to_uppercase()));
        let is_mistyped = json.get("mainTemplate").is_some() && declared(json).is_none();
        if is_mistyped {
            Some(spelled.unwrap_or_default())
        } else {
            None
        }
    };
    let found = documents(file, meant).next()?;
    let (fault, path) = match found.document.get("type") {
        Some(name) => (
            format!("its `type` is {}", text::brief(&name.to_string())),
            found.path_of_type(),
        ),
        None => ("no `type`".to_owned(), found.path()),
    };
    let message =
        format!("this has a `mainTemplate` but {fault}, so it is plain JSON and no APL document");
    Some((
        found,
        Error::new(ErrorKind::Document, message)
            .with_help(r#"write `"type": "APL"`"#)
            .with_path(&path),
    ))
}

/// Why a directive in the file has no document to render. One that links to a document is of the
/// kind `Unsupported`.
pub fn directive_fault(file: &Value) -> Option<Error> {
    Holder::all(file).filter(|holder| holder.is_directive()).find_map(|holder| {
        let Some(document) = holder.json.get("document") else {
            return Some(
                Error::new(ErrorKind::Document, "this directive has no `document`").with_path(&holder.path_of("type")),
            );
        };
        let wrong = |help| Error::new(ErrorKind::Document, "`document` is not an APL document").with_help(help);
        let fault = match document.get("type").and_then(Value::as_str) {
            _ if declared(document).is_some() || document.get("mainTemplate").is_some() => return None,
            Some("Link") => Error::new(ErrorKind::Unsupported, "`document` is a link, and nothing is fetched")
                .with_help("put the document itself in its place"),
            _ if document.get("document").is_some() => wrong("this is a whole export: take the `document` inside it"),
            _ if document.as_str().is_some() => wrong("it is a string: send the object itself"),
            _ => wrong(r#"a document has `"type": "APL"` and a `mainTemplate`; data belongs under `datasources`"#),
        };
        Some(fault.with_path(&holder.path_of("document")))
    })
}
