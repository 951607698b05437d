//! The types of the built-in functions, and of `++`, `c[k]` and `a..b`.

use super::Checker;
use super::overloads::{Kind, Role};
use crate::data::Builtin;
use crate::program::ExprId;
use crate::types::{DataType, DeclarationId, Ty};

const KEYED: &[Kind] = &[Kind::List, Kind::Map];

impl Checker<'_> {
    pub(super) fn join(&mut self, left: ExprId, right: ExprId) -> Ty {
        let (before, ty) = (self.errors.len(), self.overloaded(left, "++", Kind::JOINABLE, []));
        if self.errors.len() > before {
            return self.unresolved(&[right]);
        }
        self.require(right, ty, &|| "`++` joins two strings, or two lists of one type".into());
        ty
    }

    pub(super) fn builtin(&mut self, id: ExprId, builtin: Builtin, args: &[ExprId]) -> Ty {
        if args.len() != builtin.arity() {
            return self.unresolved(args);
        }
        let (name, first, span) = (name_of(builtin), args[0], self.program.exprs[id].span);
        let result = match builtin {
            Builtin::Range => {
                self.operand(first, DataType::Int, name);
                self.operand(args[1], DataType::Int, name);
                DataType::List(self.data_type(DataType::Int))
            }
            Builtin::Len => {
                self.overloaded(first, name, &[Kind::Str, Kind::List, Kind::Set, Kind::Map], []);
                DataType::Int
            }
            Builtin::Contains => {
                let member = self.argument(Role::Member, args[1]);
                self.overloaded(first, name, Kind::COLLECTIONS, [member]);
                DataType::Bool
            }
            Builtin::Index | Builtin::Get => {
                let (key, value) =
                    (self.argument(Role::Key, args[1]), self.result(Role::Value, span));
                self.overloaded(first, name, KEYED, [key, value]);
                if builtin == Builtin::Index {
                    return value.ty;
                }
                DataType::Declared(DeclarationId::OPTION, [value.ty].into())
            }
            Builtin::Insert => {
                let member = self.argument(Role::Member, args[1]);
                return self.overloaded(first, name, &[Kind::Set], [member]);
            }
            Builtin::Put => {
                let parts =
                    [self.argument(Role::Key, args[1]), self.argument(Role::Value, args[2])];
                return self.overloaded(first, name, KEYED, parts);
            }
            Builtin::Remove => {
                let member = self.argument(Role::Member, args[1]);
                return self.overloaded(first, name, &[Kind::Set, Kind::Map], [member]);
            }
            Builtin::Set | Builtin::Sort => {
                let element = self.unknown_part(span);
                self.whole_argument(first, DataType::List(element), name, "a list");
                self.demand_order(element, span);
                if builtin == Builtin::Set {
                    DataType::Set(element)
                } else {
                    DataType::List(element)
                }
            }
            Builtin::Map(_) => {
                let parts = [(); 2].map(|()| self.unknown_part(span));
                let pair = self.data_type(DataType::Tuple(parts.into()));
                self.whole_argument(first, DataType::List(pair), name, "a list of pairs");
                self.demand_order(parts[0], span);
                self.maps.push((id, parts[0]));
                DataType::Map(parts)
            }
            Builtin::Keys | Builtin::Values => {
                let [key, value] = [(); 2].map(|()| self.unknown_part(span));
                self.whole_argument(first, DataType::Map([key, value]), name, "a map");
                DataType::List(if builtin == Builtin::Keys { key } else { value })
            }
            Builtin::List => DataType::List(self.element_of(first, name)),
            Builtin::Sum => self.fold(first, DataType::Int, name),
            Builtin::Any | Builtin::All => self.fold(first, DataType::Bool, name),
            Builtin::Min | Builtin::Max => {
                let ty = self.compared(name, [first, args[1]]);
                self.demand_order(ty, span);
                return ty;
            }
            Builtin::Str => {
                self.data(first);
                DataType::Str
            }
        };
        self.data_type(result)
    }

    /// The type of what `user` gets by walking the collection `source`.
    pub(super) fn element_of(&mut self, source: ExprId, user: &'static str) -> Ty {
        let element = self.result(Role::Element, self.program.exprs[source].span);
        self.overloaded(source, user, Kind::COLLECTIONS, [element]);
        element.ty
    }

    fn fold(&mut self, source: ExprId, element: DataType, user: &'static str) -> DataType {
        let mut part = self.result(Role::Element, self.program.exprs[source].span);
        part.ty = self.data_type(element.clone());
        self.overloaded(source, user, &[Kind::List, Kind::Set], [part]);
        element
    }

    fn whole_argument(&mut self, id: ExprId, expected: DataType, user: &str, what: &str) {
        let ty = self.data_type(expected);
        self.require(id, ty, &|| format!("`{user}` works on {what}"));
    }
}

fn name_of(builtin: Builtin) -> &'static str {
    match builtin {
        Builtin::Index => "[...]",
        Builtin::Range => "..",
        Builtin::Map(_) => "map",
        _ => Builtin::NAMED.iter().find(|named| named.1 == builtin).map_or("", |named| named.0),
    }
}
