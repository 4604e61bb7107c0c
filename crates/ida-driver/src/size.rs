//! Sizes in bytes, as people write and read them.

const UNITS: [&str; 5] = ["B", "KiB", "MiB", "GiB", "TiB"];

/// Reads `4096`, `500M`, `1.5 GiB` and the like. Every unit is a power of 1024.
pub fn parse_size(text: &str) -> Result<u64, String> {
    let invalid = || format!("`{text}` is not a size; write a number and a unit, such as 500M or 2GiB");
    let number = text.trim().trim_end_matches(|letter: char| letter.is_ascii_alphabetic());
    let unit = text.trim()[number.len()..].to_ascii_lowercase();
    let spells = |prefix: &&str| unit.strip_prefix(prefix).is_some_and(|rest| matches!(rest, "" | "b" | "ib"));
    let power = ["", "k", "m", "g", "t"].iter().position(spells).ok_or_else(invalid)?;
    let number = number.trim().parse::<f64>().ok().filter(|number| *number >= 0.0).ok_or_else(invalid)?;
    Ok((number * 1024f64.powi(power as i32)) as u64)
}

pub fn format_size(bytes: u64) -> String {
    match (bytes.max(1).ilog(1024) as usize).min(UNITS.len() - 1) {
        0 => format!("{bytes} B"),
        power => format!("{:.1} {}", bytes as f64 / 1024f64.powi(power as i32), UNITS[power]),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_are_read_in_any_usual_spelling() {
        for (text, bytes) in [("0", 0), ("12B", 12), ("2k", 2048), ("500MB", 500 << 20), (" 1.5 GiB ", 3 << 29)] {
            assert_eq!(parse_size(text), Ok(bytes), "{text}");
        }
        for text in ["", "M", "-1", "5 parsecs", "NaN", "1,5G"] {
            assert!(parse_size(text).is_err(), "{text}");
        }
    }

    #[test]
    fn sizes_print_in_the_largest_unit_that_fits() {
        assert_eq!([0, 1023, 1536, 1 << 30].map(format_size), ["0 B", "1023 B", "1.5 KiB", "1.0 GiB"]);
    }
}
