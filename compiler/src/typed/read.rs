//! Reads JSON as a value of a given type, in the form that [`Data`] is written in.
//!
//! A field of an `Option` type may be left out. A field that the type lacks is an error.

use std::fmt;

use serde::de::{self, DeserializeSeed, Deserializer, IgnoredAny, MapAccess, SeqAccess, Visitor};

use super::misfit::{Misfit, Step};
use crate::data::{Data, Fault, Keys, Mailbox, MailboxId, MailboxOrigin};
use crate::diagnostic::listed;
use crate::limits;
use crate::types::{DataType, DeclarationId, Shape, Ty, Types, VariantId};

/// A mailbox as JSON names it, where one with messages of the type `message` is wanted.
pub struct Named<'a> {
    pub name: &'a str,
    pub id: Option<MailboxId>,
    pub message: Ty,
}

/// `Err` says why there is no such mailbox.
pub type Resolve<'r> = dyn FnMut(&mut Types, Named) -> Result<Mailbox, String> + 'r;

#[derive(serde::Deserialize)]
#[serde(deny_unknown_fields)]
struct WrittenMailbox {
    mailbox: String,
    id: Option<String>,
}

impl Named<'_> {
    /// One with its name and its id, and no queue.
    pub fn stand_in(&self) -> Result<Mailbox, String> {
        let id = self.id.ok_or("a mailbox needs its `id`")?;
        Ok(Mailbox::new(id, &MailboxOrigin::outside(self.name), None, ()))
    }
}

impl Types {
    /// An `int` has to be written without a fraction or an exponent.
    pub fn read_json(&mut self, ty: Ty, json: &str) -> Result<Data, Misfit> {
        self.read_json_with(ty, json, &mut |_, _| Err("a mailbox cannot come from here".into()))
    }

    /// Like [`Types::read_json`], with each mailbox found by `resolve`.
    pub fn read_json_with(
        &mut self,
        ty: Ty,
        json: &str,
        resolve: &mut Resolve,
    ) -> Result<Data, Misfit> {
        if let Shape::Data(DataType::Int) = self.shape(ty)
            && let Ok(number) = serde_json::from_str(json)
        {
            return Ok(Data::Int(number));
        }
        // Reading from a slice would count its lines anew at each level that an error passes.
        let mut input = serde_json::Deserializer::from_reader(json.as_bytes());
        input.disable_recursion_limit();
        let mut reader = Reader { types: self, resolve, path: Vec::new() };
        let read = reader.value(ty).deserialize(&mut input);
        read.and_then(|value| input.end().map(|()| value)).map_err(|error| {
            let place = format!(" at line {} column {}", error.line(), error.column());
            let reason = error.to_string().trim_end_matches(&place).to_owned();
            Misfit { path: reader.path, reason }
        })
    }
}

struct Reader<'t> {
    types: &'t mut Types,
    resolve: &'t mut Resolve<'t>,
    /// An error leaves it as it is.
    path: Vec<Step>,
}

/// What the next JSON value has to be.
enum Wanted {
    Value(Ty, Option<DataType>),
    /// An entry of a map whose keys are not strings.
    Pair([Ty; 2]),
    Fields(VariantId, Box<[Ty]>),
}

struct Next<'r, 't> {
    reader: &'r mut Reader<'t>,
    wanted: Wanted,
}

impl<'t> Reader<'t> {
    fn value(&mut self, ty: Ty) -> Next<'_, 't> {
        let wanted = self.wanted(ty);
        Next { reader: self, wanted }
    }

    fn wanted(&mut self, ty: Ty) -> Wanted {
        match self.types.shape(ty) {
            Shape::Data(DataType::Declared(declaration, args))
                if self.types.declarations[declaration].variants.len() == 1 =>
            {
                Wanted::Fields(VariantId { declaration, position: 0 }, args)
            }
            Shape::Data(data) => Wanted::Value(ty, Some(data)),
            _ => Wanted::Value(ty, None),
        }
    }

    /// Has `read` take the part at `step`.
    fn at<T, E>(
        &mut self,
        step: Step,
        wanted: Wanted,
        read: impl FnOnce(Next) -> Result<T, E>,
    ) -> Result<T, E> {
        self.path.push(step);
        let part = read(Next { reader: self, wanted })?;
        self.path.pop();
        Ok(part)
    }

    fn elements<'de, A: SeqAccess<'de>>(
        &mut self,
        array: &mut A,
        wanted: impl Fn(&mut Self) -> Wanted,
    ) -> Result<Vec<Data>, A::Error> {
        let mut elements = Vec::new();
        while elements.len() <= limits::ELEMENTS {
            let (step, wanted) = (Step::Index(elements.len()), wanted(self));
            match self.at(step, wanted, |next| array.next_element_seed(next))? {
                Some(element) => elements.push(element),
                None => return Ok(elements),
            }
        }
        Err(de::Error::custom(Fault::TooManyElements))
    }

    fn tuple<'de, A: SeqAccess<'de>>(
        &mut self,
        array: &mut A,
        of: &[Ty],
    ) -> Result<Data, A::Error> {
        let mut parts = Vec::new();
        for &ty in of {
            let (step, wanted) = (Step::Index(parts.len()), self.wanted(ty));
            let Some(part) = self.at(step, wanted, |next| array.next_element_seed(next))? else {
                return Err(miscounted(of.len(), parts.len()));
            };
            parts.push(part);
        }
        let mut found = of.len();
        while array.next_element::<IgnoredAny>()?.is_some() {
            found += 1;
        }
        if found > of.len() { Err(miscounted(of.len(), found)) } else { made(Data::tuple(parts)) }
    }

    fn fields<'de, A: MapAccess<'de>>(
        &mut self,
        object: &mut A,
        variant: VariantId,
        args: &[Ty],
    ) -> Result<Data, A::Error> {
        let constructor = self.types.constructor(variant).clone();
        let (title, names) = (constructor.name(), constructor.fields());
        let types = self.types.fields(variant, args);
        let mut fields = vec![None; names.len()];
        while let Some(name) = object.next_key::<String>()? {
            let Some(position) = names.iter().position(|field| *field == name) else {
                let known = if names.is_empty() { "none".into() } else { listed(names, "and") };
                return refuse(format!("`{title}` has no field {}: it has {known}", quoted(&name)));
            };
            let (step, wanted) =
                (Step::Name(names[position].clone()), self.wanted(types[position]));
            let field = self.at(step, wanted, |next| object.next_value_seed(next))?;
            if fields[position].replace(field).is_some() {
                return refuse(format!("the field `{name}` is given twice"));
            }
        }
        let fields = itertools::izip!(fields, names, types).map(|(field, name, ty)| match field {
            Some(field) => Ok(field),
            None if self.wanted(ty).option().is_some() => made(Data::option(None)),
            None => refuse(format!("the field `{name}` of `{title}` is missing")),
        });
        made(Data::variant(&constructor, fields.collect::<Result<Vec<_>, _>>()?))
    }

    fn variant<E: de::Error>(
        &self,
        declaration: DeclarationId,
        name: &str,
    ) -> Result<VariantId, E> {
        let declared = &self.types.declarations[declaration];
        let names = declared.variants.iter().map(|variant| variant.constructor.name());
        match names.clone().position(|known| known == name) {
            Some(position) => Ok(VariantId { declaration, position }),
            None => refuse(format!(
                "`{}` has no constructor {}: it has {}",
                declared.name,
                quoted(name),
                listed(names, "and")
            )),
        }
    }

    /// `{"Line": {"length": 3}}`.
    fn tagged<'de, A: MapAccess<'de>>(
        &mut self,
        object: &mut A,
        declaration: DeclarationId,
        args: &[Ty],
    ) -> Result<Data, A::Error> {
        let not_one = || refuse("expected an object with one key, the name of a constructor");
        let Some(name) = object.next_key::<String>()? else { return not_one() };
        let wanted = Wanted::Fields(self.variant(declaration, &name)?, args.into());
        let value =
            self.at(Step::Name(name.into()), wanted, |next| object.next_value_seed(next))?;
        if object.next_key::<IgnoredAny>()?.is_some() { not_one() } else { Ok(value) }
    }
}

impl Wanted {
    /// The type in it, if it is an `Option`.
    fn option(&self) -> Option<Ty> {
        let Self::Value(_, Some(DataType::Declared(id, args))) = self else { return None };
        (*id == DeclarationId::OPTION).then(|| args[0])
    }
}

impl<'de> DeserializeSeed<'de> for Next<'_, '_> {
    type Value = Data;

    fn deserialize<D: Deserializer<'de>>(self, input: D) -> Result<Data, D::Error> {
        // A constructor with fields is two levels of JSON.
        if self.reader.path.len() > 2 * limits::VALUE_DEPTH {
            return made(Err(Fault::ValueTooDeep));
        }
        limits::deeper(|| match self.wanted.option() {
            Some(inner) => input.deserialize_option(Optional(self.reader.value(inner))),
            None => input.deserialize_any(self),
        })
    }
}

impl Next<'_, '_> {
    fn found<E: de::Error>(self, found: impl fmt::Display) -> Result<Data, E> {
        let types = &mut *self.reader.types;
        let wanted = match self.wanted {
            Wanted::Value(ty, Some(DataType::Map([key, _]))) => match types.keys(key) {
                Keys::Strings => format!("`{}`, as an object,", types.show(ty)),
                Keys::Other => format!("`{}`, as an array of pairs,", types.show(ty)),
            },
            Wanted::Value(ty, _) => format!("`{}`", types.show(ty)),
            Wanted::Pair(_) => "an array of a key and its value".into(),
            Wanted::Fields(variant, _) => {
                format!("an object with the fields of `{}`", types.constructor(variant).name())
            }
        };
        refuse(format!("expected {wanted} and found {found}"))
    }

    fn scalar<E: de::Error>(self, value: Data) -> Result<Data, E> {
        match &self.wanted {
            Wanted::Value(_, wanted) if *wanted == DataType::of_scalar(&value) => Ok(value),
            _ => self.found(value.brief()),
        }
    }
}

impl<'de> Visitor<'de> for Next<'_, '_> {
    type Value = Data;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("data")
    }

    fn visit_bool<E: de::Error>(self, truth: bool) -> Result<Data, E> {
        self.scalar(Data::Bool(truth))
    }

    fn visit_i64<E: de::Error>(self, number: i64) -> Result<Data, E> {
        self.scalar(Data::Int(number))
    }

    fn visit_u64<E: de::Error>(self, number: u64) -> Result<Data, E> {
        match number.try_into() {
            Ok(number) => self.visit_i64(number),
            Err(_) => self.found(format!("{number}, which is not a 64-bit integer")),
        }
    }

    fn visit_f64<E: de::Error>(self, number: f64) -> Result<Data, E> {
        match self.wanted {
            Wanted::Value(_, Some(DataType::Int)) => {
                refuse(format!("expected a 64-bit integer and found a number near {number:?}"))
            }
            _ => self.found(format!("a number near {number:?} that is not a 64-bit integer")),
        }
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<Data, E> {
        match self.wanted {
            Wanted::Value(_, Some(DataType::Declared(declaration, _))) => {
                let variant = self.reader.variant(declaration, text)?;
                let constructor = self.reader.types.constructor(variant);
                if constructor.fields().is_empty() {
                    return made(Data::variant(constructor, []));
                }
                refuse(format!("`{text}` has fields, so it is written {{\"{text}\": {{...}}}}"))
            }
            _ => self.scalar(string(text)?),
        }
    }

    fn visit_unit<E: de::Error>(self) -> Result<Data, E> {
        if let Wanted::Fields(variant, _) = self.wanted
            && let constructor = self.reader.types.constructor(variant)
            && constructor.fields().is_empty()
        {
            return made(Data::variant(constructor, []));
        }
        self.found("null")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut array: A) -> Result<Data, A::Error> {
        let reader = &mut *self.reader;
        match self.wanted {
            Wanted::Pair(parts) => reader.tuple(&mut array, &parts),
            Wanted::Value(_, Some(DataType::Tuple(parts))) => reader.tuple(&mut array, &parts),
            Wanted::Value(_, Some(DataType::List(of))) => {
                made(Data::list(reader.elements(&mut array, |reader| reader.wanted(of))?))
            }
            Wanted::Value(_, Some(DataType::Set(of))) => {
                made(Data::set(reader.elements(&mut array, |reader| reader.wanted(of))?))
            }
            Wanted::Value(_, Some(DataType::Map(of)))
                if reader.types.keys(of[0]) == Keys::Other =>
            {
                let pairs = reader.elements(&mut array, |_| Wanted::Pair(of))?;
                let entries = pairs.iter().map(|pair| (pair.part(0).clone(), pair.part(1).clone()));
                made(Data::map(Keys::Other, entries))
            }
            _ => self.found("an array"),
        }
    }

    fn visit_map<A: MapAccess<'de>>(self, mut object: A) -> Result<Data, A::Error> {
        let reader = &mut *self.reader;
        match self.wanted {
            Wanted::Value(_, Some(DataType::Mailbox(message))) => {
                let fields = de::value::MapAccessDeserializer::new(object);
                let WrittenMailbox { mailbox: name, id } = de::Deserialize::deserialize(fields)?;
                let named =
                    Named { name: &name, id: id.as_deref().and_then(MailboxId::parse), message };
                (reader.resolve)(reader.types, named).map(Data::Mailbox).or_else(refuse)
            }
            Wanted::Fields(variant, args) => reader.fields(&mut object, variant, &args),
            Wanted::Value(_, Some(DataType::Declared(declaration, args))) => {
                reader.tagged(&mut object, declaration, &args)
            }
            Wanted::Value(_, Some(DataType::Map([key, value])))
                if reader.types.keys(key) == Keys::Strings =>
            {
                let mut map = made(Data::map(Keys::Strings, []))?;
                while let Some(key) = object.next_key::<String>()? {
                    let (key, wanted) = (string(&key)?, reader.wanted(value));
                    let step = Step::Key(key.clone());
                    let value = reader.at(step, wanted, |next| object.next_value_seed(next))?;
                    map = made(map.put(&key, value))?;
                }
                Ok(map)
            }
            _ => self.found("an object"),
        }
    }
}

/// `null`, or what is in a `Some`.
struct Optional<'r, 't>(Next<'r, 't>);

impl<'de> Visitor<'de> for Optional<'_, '_> {
    type Value = Data;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.0.expecting(f)
    }

    fn visit_none<E: de::Error>(self) -> Result<Data, E> {
        made(Data::option(None))
    }

    fn visit_some<D: Deserializer<'de>>(self, input: D) -> Result<Data, D::Error> {
        made(Data::option(Some(self.0.deserialize(input)?)))
    }
}

fn refuse<T, E: de::Error>(reason: impl fmt::Display) -> Result<T, E> {
    Err(E::custom(reason))
}

fn made<E: de::Error>(value: Result<Data, Fault>) -> Result<Data, E> {
    value.map_err(E::custom)
}

fn miscounted<E: de::Error>(wanted: usize, found: usize) -> E {
    E::custom(format!("expected an array of {wanted} parts and found one of {found}"))
}

fn string<E: de::Error>(text: &str) -> Result<Data, E> {
    if text.len() > limits::STRING_BYTES {
        return refuse(Fault::StringTooLong);
    }
    Ok(Data::Str(text.into()))
}

fn quoted(text: &str) -> String {
    Data::Str(text.into()).brief()
}
