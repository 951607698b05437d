//! Writes expressions of a given type. Each can stand as an operand, and has a type that can be
//! inferred without its context.

use itertools::Itertools;

use super::data_type::{Constructor, DataType};
use super::writer::Writer;

impl Writer {
    pub fn expression(&mut self, ty: &DataType, depth: usize) -> String {
        // A value of type `A` can only come from a variable.
        let is_leaf = depth == 0 && (*ty == DataType::Parameter || !self.one_in(8));
        if (is_leaf || self.one_in(5))
            && let Some((name, _)) = self.variable(|found| found == ty)
        {
            return name;
        }
        let Some(less) = depth.checked_sub(1) else { return self.literal(ty, 0) };
        let special = match self.below(16) {
            0 => Some(self.branching(less, |this| this.expression(ty, less))),
            1 => Some(self.matching(less, |this| this.expression(ty, less))),
            2 => Some(self.binding(less, |this| this.expression(ty, less))),
            3..6 => self.call(ty, less),
            6 => self.field(ty, less),
            7 => Some(self.lookup(ty, less)),
            8 if *ty == DataType::Int => {
                let arguments = self.arguments(&[DataType::Int, DataType::Int], less);
                Some(format!("{}({arguments})", self.pick(&["min", "max"])))
            }
            9 => Some(self.literal(ty, less)),
            _ => None,
        };
        special.unwrap_or_else(|| self.operation(ty, less))
    }

    /// `(if e { body } else { body })`.
    pub fn branching(&mut self, depth: usize, mut body: impl FnMut(&mut Self) -> String) -> String {
        let condition = self.expression(&DataType::Bool, depth);
        format!("(if {condition} {{ {} }} else {{ {} }})", body(self), body(self))
    }

    pub fn scalar(&mut self, ty: &DataType) -> String {
        let literals: &[&str] = match ty {
            DataType::Bool => &["true", "false"],
            DataType::Str => &[r#""""#, r#""a""#, r#""b""#, r#""é\"""#],
            _ => &["0", "1", "2", "3"],
        };
        self.pick(literals).into()
    }

    /// A value that is written out, with any expressions as its parts.
    pub fn literal(&mut self, ty: &DataType, depth: usize) -> String {
        match ty {
            DataType::Int | DataType::Bool | DataType::Str => self.scalar(ty),
            DataType::Parameter => self.expression(ty, 0),
            DataType::Tuple(parts) => format!("({})", self.arguments(parts, depth)),
            DataType::List(element) => {
                let elements = vec![(**element).clone(); 1 + self.below(3)];
                let list = format!("[{}]", self.arguments(&elements, depth));
                if self.one_in(8) { format!("like({list}, [])") } else { list }
            }
            DataType::Set(_) | DataType::Map(..) => {
                let list = self.literal(&ty.element().unwrap().list(), depth);
                format!("{}({list})", if matches!(ty, DataType::Set(_)) { "set" } else { "map" })
            }
            DataType::Option(_) | DataType::Declared(..) => {
                let constructors = ty.constructors();
                let chosen = self.pick(&constructors);
                let is_recursive = chosen.fields.iter().any(|(_, field)| field == ty);
                if chosen == constructors[0] || (is_recursive && depth == 0 && !self.one_in(3)) {
                    return self.construct(&constructors[0], depth);
                }
                let value = self.construct(&chosen, depth);
                match ty {
                    DataType::Declared(_, None) => value,
                    _ => format!("like({}, {value})", self.construct(&constructors[0], 0)),
                }
            }
        }
    }

    fn construct(&mut self, constructor: &Constructor, depth: usize) -> String {
        let (mut fields, has_names) = (constructor.fields.clone(), self.one_in(3));
        if fields.is_empty() {
            return constructor.name.clone();
        }
        if has_names {
            self.shuffle(&mut fields);
        }
        let mut fields = fields.iter().map(|(name, ty)| match self.expression(ty, depth) {
            value if has_names => format!("{name}: {value}"),
            value => value,
        });
        format!("{}({})", constructor.name, fields.join(", "))
    }

    pub fn arguments(&mut self, types: &[DataType], depth: usize) -> String {
        types.iter().map(|ty| self.expression(ty, depth)).join(", ")
    }

    fn call(&mut self, ty: &DataType, depth: usize) -> Option<String> {
        let arguments = [ty.clone(), ty.element().unwrap_or_else(|| self.data_type())];
        let fitting = itertools::iproduct!(self.functions.clone(), arguments)
            .filter(|(function, argument)| function.result.with(argument) == *ty)
            .collect_vec();
        let (function, argument) = (!fitting.is_empty()).then(|| self.pick(&fitting))?;
        let rounds = function.is_recursive.then(|| format!("{}, ", self.below(4)));
        let params = function.params.iter().map(|param| param.with(&argument)).collect_vec();
        let arguments = self.arguments(&params, depth);
        Some(format!("{}({}{arguments})", function.name, rounds.unwrap_or_default()))
    }

    fn field(&mut self, ty: &DataType, depth: usize) -> Option<String> {
        let common = |owner: &DataType| {
            let constructors = owner.constructors();
            let mut fields = constructors.first()?.fields.iter();
            let is_in_all = |field| constructors.iter().all(|each| each.fields.contains(field));
            fields.find(|field| field.1 == *ty && is_in_all(field)).map(|(name, _)| name.clone())
        };
        let (_, owner) = self.variable(|owner| common(owner).is_some())?;
        Some(format!("{}.{}", self.expression(&owner, depth), common(&owner)?))
    }

    fn binary(&mut self, ty: &DataType, operators: &[&str], depth: usize) -> String {
        let left = self.expression(ty, depth);
        format!("({left} {} {})", self.pick(operators), self.expression(ty, depth))
    }

    /// An operator or a built-in function that gives a `ty`.
    fn operation(&mut self, ty: &DataType, depth: usize) -> String {
        match (ty, self.below(8)) {
            (DataType::Int, 0) => format!("(-{})", self.expression(ty, depth)),
            (DataType::Int, 1) if self.risks_a_fault() => {
                format!("({} + 9223372036854775806)", self.expression(ty, depth))
            }
            (DataType::Int, 1..4) if self.risks_a_fault() => self.binary(ty, &["/", "%"], depth),
            (DataType::Int, 1) => {
                format!("({} {} 3)", self.expression(ty, depth), self.pick(&["/", "%"]))
            }
            (DataType::Int, 2 | 3) => format!("len({})", self.collection(depth).0),
            (DataType::Int, 4) => format!("sum({})", self.expression(&ty.list(), depth)),
            (DataType::Int, _) => self.binary(ty, &["+", "-", "*"], depth),
            (DataType::Bool, 0) => format!("(!{})", self.expression(ty, depth)),
            (DataType::Bool, 1 | 2) => self.binary(ty, &["&&", "||"], depth),
            (DataType::Bool, 3) => self.membership(depth),
            (DataType::Bool, _) => {
                let compared = self.data_type();
                let operators = ["==", "!=", "<", "<=", ">", ">="];
                self.binary(
                    &compared,
                    &operators[..if compared.is_generic() { 2 } else { 6 }],
                    depth,
                )
            }
            (DataType::Str, 0..4) => self.binary(ty, &["++"], depth),
            (DataType::Str, _) => {
                let shown = self.data_type();
                format!("str({})", self.expression(&shown, depth))
            }
            (DataType::List(_), 0) => self.binary(ty, &["++"], depth),
            (DataType::List(element), _) => self.list(element, depth),
            (DataType::Set(_) | DataType::Map(..), _) => self.set_or_map(ty, depth),
            (DataType::Option(value), 0..5) => {
                let (collection, key) = self.indexed(value, depth);
                format!("get({collection}, {key})")
            }
            (DataType::Declared(..), 0..6)
                if let [Constructor { name, fields }] = &mut ty.constructors()[..] =>
            {
                self.shuffle(fields);
                fields.truncate(1 + self.below(2));
                let base = self.expression(ty, depth);
                let mut changes = fields
                    .iter()
                    .map(|(field, ty)| format!("{field}: {}", self.expression(ty, depth)));
                format!("{name}(..{base}, {})", changes.join(", "))
            }
            _ => self.literal(ty, depth),
        }
    }
}
