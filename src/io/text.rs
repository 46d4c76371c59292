//! Text as people save it: with a byte-order mark, in UTF-16, or in Windows-1252.

use std::path::Path;
use std::sync::Arc;

use encoding_rs::{DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::diagnostic::{ASSUMED_ENCODING, Diagnostic, Location, MALFORMED_FILE, Result, SourceFile};

pub(crate) struct Decoded {
    pub file: Arc<SourceFile>,
    /// Says so if the encoding had to be assumed.
    pub note: Option<Diagnostic>,
}

pub(crate) fn read_text(path: &Path) -> Result<Decoded> {
    decode(path, super::read(path)?, None)
}

/// Decodes by the byte-order mark, else as `declared`, else as UTF-8, else as Windows-1252 with a note.
pub(crate) fn decode(path: &Path, mut bytes: Vec<u8>, declared: Option<&'static Encoding>) -> Result<Decoded> {
    if !bytes.contains(&b'\n') && !bytes.contains(&0) {
        // Old Macs end a line with a carriage return alone.
        bytes.iter_mut().filter(|byte| **byte == b'\r').for_each(|byte| *byte = b'\n');
    }
    let marked = Encoding::for_bom(&bytes).map(|(encoding, mark)| {
        bytes.drain(..mark);
        encoding
    });
    if let Some(encoding) = marked.or_else(|| sniff_utf16(&bytes)).or(declared) {
        return Ok(Decoded { file: SourceFile::new(path, strictly(path, &bytes, encoding)?), note: None });
    }
    let error = match String::from_utf8(bytes) {
        Ok(text) => return Ok(Decoded { file: SourceFile::new(path, text), note: None }),
        Err(error) => error,
    };
    let (bytes, first_bad) = (error.as_bytes(), error.utf8_error().valid_up_to());
    // UTF-8 with a stray byte would turn to gibberish as Windows-1252, so it is refused at that byte.
    let utf8_characters: usize = bytes.utf8_chunks().map(|c| c.valid().chars().filter(|c| !c.is_ascii()).count()).sum();
    let stray_bytes = bytes.utf8_chunks().filter(|chunk| !chunk.invalid().is_empty()).count();
    let encoding = if utf8_characters >= stray_bytes { UTF_8 } else { WINDOWS_1252 };
    let file = SourceFile::new(path, strictly(path, bytes, encoding)?);
    if !is_western(bytes) {
        let finding = MALFORMED_FILE.says("this file is neither UTF-8 nor Windows-1252, and does not say what it is");
        let hint = "it looks like Japanese, Chinese, Korean, Cyrillic or Greek in a legacy code page: save it as UTF-8";
        return Err(finding.at(Location::line(path, file.line_at(first_bad).0 as u64)).with_hint(hint).into());
    }
    let note = ASSUMED_ENCODING
        .says("this file is not UTF-8, so it was read as Windows-1252")
        .at(file.span(first_bad..first_bad + 1))
        .with_hint("if this character looks wrong, save the file as UTF-8");
    Ok(Decoded { file, note: Some(note) })
}

/// Western languages have an accented letter here and there. Other scripts fill whole words with high bytes.
fn is_western(bytes: &[u8]) -> bool {
    let high = bytes.iter().filter(|byte| !byte.is_ascii()).count();
    let in_runs: usize = bytes.split(u8::is_ascii).map(<[u8]>::len).filter(|run| *run > 2).sum();
    let is_undefined = |byte: &u8| matches!(byte, 0x81 | 0x8D | 0x8F | 0x90 | 0x9D);
    (in_runs < 4 || in_runs * 3 < high) && !bytes.iter().any(is_undefined)
}

/// Recognises UTF-16 with no byte-order mark by the zero bytes of its first characters.
pub(crate) fn sniff_utf16(start: &[u8]) -> Option<&'static Encoding> {
    match start {
        [1..=127, 0, 1..=127, 0, ..] => Some(UTF_16LE),
        [0, 1..=127, 0, 1..=127, ..] => Some(UTF_16BE),
        _ => None,
    }
}

fn strictly(path: &Path, bytes: &[u8], encoding: &'static Encoding) -> Result<String> {
    let mut decoder = encoding.new_decoder_without_bom_handling();
    let mut text = String::with_capacity(decoder.max_utf8_buffer_length_without_replacement(bytes.len()).unwrap_or(0));
    if let (DecoderResult::InputEmpty, _) = decoder.decode_to_string_without_replacement(bytes, &mut text, true) {
        return Ok(text);
    }
    Err(MALFORMED_FILE
        .says(format!("this line holds bytes that are not {}, as the rest of the file is", encoding.name()))
        .at(Location::line(path, text.matches('\n').count() as u64 + 1))
        .with_hint("retype the damaged character, and save the file as UTF-8")
        .into())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn decoded(bytes: &[u8]) -> Result<(String, bool)> {
        decode(Path::new("a.txt"), bytes.to_vec(), None).map(|read| (read.file.text.clone(), read.note.is_some()))
    }

    #[test]
    fn reads_every_usual_encoding() {
        for bytes in [&b"ab\xC2\xB5"[..], b"\xEF\xBB\xBFab\xC2\xB5", b"\xFF\xFEa\0b\0\xB5\0", b"\0a\0b\0\xB5"] {
            assert_eq!(decoded(bytes).unwrap(), ("abµ".to_owned(), false));
        }
        assert_eq!(decoded(b"ab\xB5").unwrap(), ("abµ".to_owned(), true));
    }

    #[test]
    fn does_not_take_other_code_pages_for_windows_1252() {
        for (encoding, text) in
            [(encoding_rs::SHIFT_JIS, "性別の記録"), (encoding_rs::GBK, "年龄"), (encoding_rs::WINDOWS_1251, "Возраст")]
        {
            assert!(decoded(&encoding.encode(text).0).unwrap_err().to_string().contains("save"), "{text}");
        }
        assert_eq!(decoded(&WINDOWS_1252.encode("“créée” à 5 µg\r").0).unwrap().0, "“créée” à 5 µg\n");
    }

    #[test]
    fn refuses_mixed_encodings_at_their_line() {
        assert!(decoded(b"\xC2\xB5\n\xB5").unwrap_err().to_string().starts_with("a.txt:2: "));
    }
}
