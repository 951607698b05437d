//! Writes the expressions that read and change lists, sets and maps.

use super::data_type::DataType;
use super::patterns::Fit;
use super::writer::Writer;

impl Writer {
    /// A collection of any type, and the type of its elements.
    pub fn collection(&mut self, depth: usize) -> (String, DataType) {
        let ty = match self.variable(|ty| ty.element().is_some()) {
            Some((_, ty)) if !self.one_in(4) => ty,
            _ => self.new_data_type(1).list(),
        };
        (self.expression(&ty, depth), ty.element().unwrap())
    }

    pub fn membership(&mut self, depth: usize) -> String {
        match self.variable(|ty| ty.element().is_some()).map(|(_, ty)| ty) {
            Some(
                ref ty @ (DataType::List(ref key)
                | DataType::Set(ref key)
                | DataType::Map(ref key, _)),
            ) if !self.one_in(4) => {
                format!("contains({})", self.arguments(&[ty.clone(), (**key).clone()], depth))
            }
            _ => {
                let truths = self.expression(&DataType::Bool.list(), depth);
                format!("{}({truths})", self.pick(&["any", "all"]))
            }
        }
    }

    /// A list or a map that holds values of type `value`, and a key that it may have.
    pub fn indexed(&mut self, value: &DataType, depth: usize) -> (String, String) {
        let (ty, key) =
            match self.variable(|ty| matches!(ty, DataType::Map(_, held) if **held == *value)) {
                Some((_, ref ty @ DataType::Map(ref key, _))) => (ty.clone(), (**key).clone()),
                _ => (value.list(), DataType::Int),
            };
        (self.expression(&ty, depth), self.expression(&key, depth))
    }

    pub fn lookup(&mut self, ty: &DataType, depth: usize) -> String {
        let (collection, key) = self.indexed(ty, depth);
        if self.risks_a_fault() && self.one_in(3) {
            return format!("{collection}[{key}]");
        }
        let (c, k, other) = (self.name(), self.name(), self.expression(ty, depth));
        let found = self.pick(&[k.clone(), format!("{c}[{k}_key]")]);
        format!(
            "(let {c} = {collection}; let {k}_key = {key}; \
             match get({c}, {k}_key) {{ Some({k}): {found}, None: {other} }})"
        )
    }

    pub fn list(&mut self, element: &DataType, depth: usize) -> String {
        let ty = element.list();
        match self.below(10) {
            0 | 1 => {
                format!(
                    "({} ++ [{}])",
                    self.expression(&ty, depth),
                    self.expression(element, depth)
                )
            }
            2 if self.risks_a_fault() => {
                format!("put({})", self.arguments(&[ty, DataType::Int, element.clone()], depth))
            }
            2..5 if let Some((list, _)) = self.variable(|found| *found == ty) => {
                let position = self.pick(&["0".into(), format!("len({list}) - 1")]);
                let value = self.expression(element, depth);
                format!(
                    "(if {list} == [] {{ {list} }} else {{ put({list}, {position}, {value}) }})"
                )
            }
            5 if !ty.is_generic() => format!("sort({})", self.expression(&ty, depth)),
            6 if *element == DataType::Int => {
                let [from, to] = [(); 2].map(|()| self.expression(element, depth));
                format!("({from} % 2..{to} % 5)")
            }
            6 | 7 if let Some(converted) = self.converted(element, depth) => converted,
            _ => {
                let (source, each) = self.collection(depth);
                self.scoped(|this| {
                    let pattern = this.pattern(&each, Fit::Always);
                    let test = this.one_in(2).then(|| this.expression(&DataType::Bool, depth));
                    let test = test.map(|test| format!(" if {test}")).unwrap_or_default();
                    format!("[{} for {pattern} in {source}{test}]", this.expression(element, depth))
                })
            }
        }
    }

    fn converted(&mut self, element: &DataType, depth: usize) -> Option<String> {
        let conversion = |ty: &DataType| match ty {
            DataType::Map(key, _) if **key == *element => Some("keys"),
            DataType::Map(_, value) if **value == *element => Some("values"),
            _ => (ty.element().as_ref() == Some(element)).then_some("list"),
        };
        let (_, ty) = self.variable(|ty| conversion(ty).is_some())?;
        Some(format!("{}({})", conversion(&ty)?, self.expression(&ty, depth)))
    }

    pub fn set_or_map(&mut self, ty: &DataType, depth: usize) -> String {
        let whole = ty.clone();
        let (function, arguments) = match (ty.clone(), self.below(6)) {
            (DataType::Set(key) | DataType::Map(key, _), 0 | 1) => ("remove", vec![whole, *key]),
            (DataType::Set(element), 2) => ("set", vec![element.list()]),
            (DataType::Set(element), _) => ("insert", vec![whole, *element]),
            (DataType::Map(key, value), 3..) => ("put", vec![whole, *key, *value]),
            _ => ("map", vec![ty.element().unwrap().list()]),
        };
        format!("{function}({})", self.arguments(&arguments, depth))
    }
}
