//! Writes a module's JavaScript bindings, as the `wasm-bindgen` command would.

use std::{env, error::Error};

use wasm_bindgen_cli_support::Bindgen;

fn main() -> Result<(), Box<dyn Error>> {
    let [module, folder] = <[_; 2]>::try_from(Vec::from_iter(env::args_os().skip(1)))
        .map_err(|_| "give the module and a folder for its bindings")?;
    let mut bindgen = Bindgen::new();
    bindgen.input_path(module).out_name("module").web(true)?.typescript(true);
    Ok(bindgen.omit_default_module_path(true).generate(folder)?)
}
