//! Data, as Rust code sends and receives it.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use serde::Serialize;
use serde::de::DeserializeOwned;
use spiplus_compiler::data::Data;
use spiplus_compiler::typed::Misfit;
use spiplus_compiler::types::{Ty, Types};
use spiplus_runtime::{Address, Holder};
use spiplus_trace::json;

use super::addresses;
use super::error::{Error, ErrorKind};

/// Data of any type.
///
/// A value with parts converts to and from the Rust type that has the same form under serde: a
/// struct for a type with one constructor, and an enum for any other.
///
/// ```
/// # #[tokio::main(flavor = "current_thread")]
/// # async fn main() -> Result<(), spiplus::Error> {
/// use spiplus::{Program, Value};
///
/// #[derive(serde::Serialize)]
/// struct Item { name: &'static str, price: i64 }
///
/// let program = Program::compile(
///     "data Item = Item(name: str, price: int)
///      proc Cheap(x: send list<str>; close, items: list<Item>) =
///        send x [item.name for item in items if item.price < 5]; close x",
/// )?;
/// let items = [Item { name: "tea", price: 3 }, Item { name: "cake", price: 7 }];
/// let mut run = program.proc("Cheap").arg("items", Value::encode(&items)?).start()?;
/// let mut x = run.endpoint("x")?;
/// assert_eq!(x.recv().await?.decode::<Vec<String>>()?, ["tea"]);
/// x.wait().await?;
/// run.finish().await
/// # }
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Value {
    /// An `int`.
    Int(i64),
    /// A `str`.
    Str(String),
    /// A `bool`.
    Bool(bool),
    /// A tuple, a collection or a value of a declared type.
    Compound(Compound),
}

/// A value with parts. Two are equal if their JSON is.
#[derive(Clone)]
pub struct Compound {
    form: Form,
    /// One for each mailbox in it.
    addresses: Arc<[Address]>,
}

#[derive(Clone, Debug)]
enum Form {
    /// From a program. Sending it on copies nothing.
    Data(Data),
    /// From Rust. It gets its type where it is used.
    Json(json::Text),
}

impl Value {
    /// The value that has the same JSON as `value`. It is checked against a type where it is used.
    pub fn encode(value: &impl Serialize) -> Result<Self, Error> {
        let (json, addresses) = addresses::collecting(|| json::Text::of(value));
        let json = json.map_err(|error| Error::new(ErrorKind::Usage, error))?;
        Ok(match json.scalar() {
            Some(scalar) => Self::of(scalar, addresses),
            None => {
                Self::Compound(Compound { form: Form::Json(json), addresses: addresses.into() })
            }
        })
    }

    /// The Rust value that has the same JSON, which may be nested 128 deep.
    pub fn decode<T: DeserializeOwned>(&self) -> Result<T, Error> {
        let parse = || json::parse(self.json().as_str().as_bytes());
        addresses::offering(self.addresses(), parse).map_err(|error| {
            let wanted = std::any::type_name::<T>();
            Error::new(ErrorKind::Usage, format!("the value is not a `{wanted}`: {error}"))
        })
    }

    /// `data` is of type `ty`, and has come from the run of `holder`.
    pub(crate) fn received(data: Data, ty: Ty, holder: &Holder) -> Self {
        let addresses = holder.addresses_in(ty, &data);
        Self::of(data, addresses)
    }

    fn of(data: Data, addresses: Vec<Address>) -> Self {
        match data {
            Data::Int(number) => Self::Int(number),
            Data::Str(text) => Self::Str(text.to_string()),
            Data::Bool(truth) => Self::Bool(truth),
            Data::Compound(_) | Data::Mailbox(_) => {
                Self::Compound(Compound { form: Form::Data(data), addresses: addresses.into() })
            }
        }
    }

    fn form(&self) -> Form {
        match self {
            Self::Int(number) => Form::Data(Data::Int(*number)),
            Self::Str(text) => Form::Data(Data::Str(text.into())),
            Self::Bool(truth) => Form::Data(Data::Bool(*truth)),
            Self::Compound(compound) => compound.form.clone(),
        }
    }

    fn addresses(&self) -> &[Address] {
        if let Self::Compound(compound) = self { &compound.addresses } else { &[] }
    }

    /// The data that it is already, if any. A mailbox is none, since it may be another run's.
    pub(crate) fn data(&self) -> Option<Data> {
        let Form::Data(data) = self.form() else { return None };
        (!data.may_hold_a_mailbox()).then_some(data)
    }

    /// The data that it is at type `ty`.
    pub(crate) fn typed(&self, types: &mut Types, ty: Ty) -> Result<Data, Misfit> {
        match self.data() {
            Some(data) if types.admits(ty, &data) => Ok(data),
            _ => self.json().read(types, ty),
        }
    }

    /// Like [`Value::typed`], and it may hold mailboxes of the run of `holder`.
    pub(crate) fn for_a_run(&self, holder: &Holder, ty: Ty) -> Result<Data, Misfit> {
        match self.addresses() {
            [] => holder.with_types(|types| self.typed(types, ty)),
            known => holder.read(ty, &self.json(), known),
        }
    }

    fn json(&self) -> json::Text {
        self.form().json()
    }
}

impl Form {
    fn json(&self) -> json::Text {
        match self {
            Self::Data(data) => json::Text::of_data(data),
            Self::Json(json) => json.clone(),
        }
    }
}

impl fmt::Debug for Compound {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_tuple("Compound").field(&self.form).finish()
    }
}

impl PartialEq for Compound {
    fn eq(&self, other: &Self) -> bool {
        self.form.json() == other.form.json()
    }
}

impl Eq for Compound {}

impl Hash for Compound {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.form.json().hash(state);
    }
}

impl From<i64> for Value {
    fn from(number: i64) -> Self {
        Self::Int(number)
    }
}

impl From<bool> for Value {
    fn from(truth: bool) -> Self {
        Self::Bool(truth)
    }
}

impl From<String> for Value {
    fn from(text: String) -> Self {
        Self::Str(text)
    }
}

impl From<&str> for Value {
    fn from(text: &str) -> Self {
        Self::Str(text.to_owned())
    }
}

/// As `print` shows it. A value with parts from [`Value::encode`] shows as JSON.
impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self.form() {
            Form::Data(data) => data.fmt(f),
            Form::Json(json) => json.fmt(f),
        }
    }
}
