//! Files as editors and Windows save them, for every reader.

use crate::support::Scratch;

/// The text in every encoding, with every line ending, and with and without a final one.
fn savings(text: &str) -> Vec<Vec<u8>> {
    let endings = ["\n", "\r\n", "\r", "\n\n"].map(|ending| text.replace('\n', ending));
    let texts = endings.iter().flat_map(|text| [text.clone(), format!("\u{feff}{}", text.trim_end())]);
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    texts.flat_map(|text| [utf16(&text, u16::to_le_bytes), utf16(&text, u16::to_be_bytes), text.into_bytes()]).collect()
}

#[test]
fn every_saving_of_a_file_reads_the_same() {
    let scratch = Scratch::new();
    let json =
        "{\"vertices\": [{\"id\": \"ø\"},\n{\"id\": 1, \"edges\": [[\"ø\", 1]]}],\n\"marks\": {\"x\": [[1, -1]]}}\n";
    let readers = [
        (&["--memory", "eval", "-f"][..], "α = 2↑↑3 # größe\nα × 2\n"),
        (&["word", "-f"], "ab # größe\na⁻¹a\n"),
        (&["circuit", "normalize"], json),
    ];
    for (command, text) in readers {
        let expected = scratch.feed(&[command, &["-"]].concat(), text);
        assert!(expected.status == 0 && !expected.out.is_empty());
        for bytes in savings(text) {
            scratch.write("file", &bytes);
            assert_eq!(scratch.ok(&[command, &["file"]].concat()), expected.out);
            assert_eq!(scratch.feed(&[command, &["-"]].concat(), bytes).out, expected.out);
        }
    }
}

#[test]
fn an_exported_batch_imports_however_it_was_saved() {
    let scratch = Scratch::new();
    scratch.ok(&["eval", "x = 2^(2^^9 + 1)", "y = 2^x"]);
    for bytes in savings(&scratch.ok(&["export", "--format", "term"])) {
        // Another value for a name would be a conflict.
        assert_eq!(scratch.feed(&["import", "-"], bytes).status, 0);
    }
    assert_eq!(scratch.stat(".towerdb", "names"), 2);
}

#[test]
fn legacy_bytes_pass_in_comments_and_nowhere_else() {
    let scratch = Scratch::new();
    let output = scratch.feed(&["--memory"], &b"1 + 1 # gr\xf6\xdfe\xe2\n2 \xd7 3\n2\xb2\n4"[..]);
    assert!(output.out == "2\nerror\nerror\n4\n" && output.err.contains("UTF-8"), "{output:?}");
    assert_eq!(scratch.feed(&["word"], &b"aA # \xe9\n"[..]).out, "trivial\n");
}

#[test]
fn a_line_past_the_limit_is_one_error_and_still_spoils_its_name() {
    let batch = format!("x = 1\nx = {}1\nx\n5", "1 + ".repeat(200_000));
    let output = Scratch::new().feed(&["--memory", "--max-line", "10^3", "eval"], batch);
    assert!(output.out == "error\n5\n" && output.err.contains("--max-line") && output.err.len() < 1000, "{output:?}");
}
