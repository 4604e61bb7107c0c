//! Fills `fuzz/corpus` with small valid inputs, from which the fuzzers get past the headers at once.

use ida_infer::Options;

#[derive(clap::Args)]
pub struct Arguments {
    /// How many inputs to write for each target
    #[arg(long, default_value_t = 200)]
    count: usize,
}

/// Fuzzers do better on short inputs.
const LONGEST_TEXT: usize = 2_500;

pub fn run(arguments: Arguments) -> anyhow::Result<()> {
    let corpus = crate::workspace_root().join("fuzz/corpus");
    let [texts, interfaces] = ["core_text", "interface_file"].map(|target| corpus.join(target));
    std::fs::create_dir_all(&texts)?;
    std::fs::create_dir_all(&interfaces)?;
    let first_modules = (0..).map(|seed| ida_oracle::generate(seed).modules.remove(0).text);
    for (index, text) in first_modules.filter(|text| text.len() <= LONGEST_TEXT).take(arguments.count).enumerate() {
        let module = ida_syntax::parse(&text)?;
        let interface = ida_infer::analyse(&[&module], &[], Options::default())?.remove(0);
        std::fs::write(interfaces.join(index.to_string()), ida_interface::encode(&interface, &[0; 32])?)?;
        // The printer writes spans, sites and abbreviations, which the generator does not.
        std::fs::write(texts.join(index.to_string()), if index % 2 == 0 { text } else { ida_syntax::print(&module) })?;
    }
    Ok(())
}
