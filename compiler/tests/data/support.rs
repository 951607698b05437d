use std::borrow::Cow;
use std::hash::BuildHasher;

use rand::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus;
use spiplus_compiler::data::{Builtin, Data, Fault};
use spiplus_compiler::types::{Ty, Types};
use spiplus_compiler::{NoImports, SourceFile, compile};

pub type Random = Xoshiro256PlusPlus;

pub fn seeded(seed: u64) -> Random {
    Random::seed_from_u64(seed)
}

pub fn ints(numbers: impl IntoIterator<Item = i64>) -> Data {
    Data::list(numbers.into_iter().map(Data::Int)).unwrap()
}

pub fn call(builtin: Builtin, first: &Data, rest: &[&Data]) -> Result<Data, Fault> {
    builtin.apply(Cow::Borrowed(first), rest)
}

pub fn hash(value: &Data) -> u64 {
    rustc_hash::FxBuildHasher.hash_one(value)
}

pub fn type_of(declarations: &str, ty: &str) -> (Types, Ty) {
    let source = format!("{declarations}\nproc main(value: {ty}) = done");
    let program = compile(SourceFile::new("p.spi", &source), &mut NoImports)
        .unwrap_or_else(|rejection| panic!("{rejection}"));
    let ty = program.procs[program.proc_named("main").unwrap()].params[0].1;
    (program.types, ty)
}
