//! The checked-in vectors, which every release must reproduce.

use chacha20::ChaCha20Rng;
use neurokey_channel::{
    Cipher, ExchangeOptions, Key, Transcript, decrypt, encrypt_with_salt,
    transfer::{Record, Records},
};
use neurokey_core::{Generator, Machine, Params};
use rand::SeedableRng;
use serde_json::Value;
use sha2::{Digest, Sha256};

use crate::common::{Talk, counting_key, vector, with_code};

fn cases(name: &str, count: usize) -> Vec<Value> {
    let cases: Vec<_> = serde_json::from_slice(&vector(name)).unwrap();
    assert_eq!(cases.len(), count);
    cases
}

fn bytes(value: &Value) -> Vec<u8> {
    hex::decode(value.as_str().unwrap()).unwrap()
}

fn number(value: &Value) -> usize {
    value.as_u64().unwrap() as usize
}

fn size(case: &Value) -> Params {
    Params::new(number(&case["k"]), number(&case["n"]), number(&case["l"])).unwrap()
}

fn sealed(cipher: Cipher, plain: &[u8]) -> Vec<u8> {
    let (salt, mut sealed) = (std::array::from_fn(|index| 32 + index as u8), Vec::new());
    encrypt_with_salt(&counting_key(), cipher, &salt, plain, &mut sealed).unwrap();
    sealed
}

#[test]
fn the_key_file() {
    assert_eq!(Key::decode(&vector("v1.key")), Ok(counting_key()));
    assert_eq!(counting_key().encode()[..], vector("v1.key"));
}

#[test]
fn the_generator() {
    for case in cases("generator.json", 6) {
        let mut generator = match case["seed"].as_u64() {
            Some(seed) => Generator::from_seed(&size(&case), seed),
            None => Generator::from_key(&size(&case), &bytes(&case["key"]).try_into().unwrap()),
        };
        let mut stream = [0; 64];
        generator.fill(&mut stream);
        assert_eq!(stream[..], bytes(&case["bytes"]), "{case}");
    }
}

#[test]
fn sealed_files() {
    for (name, cipher) in
        [("chacha20-poly1305", Cipher::default()), ("tpm", Cipher::tpm(3, 100, 3).unwrap())]
    {
        let (file, mut plain) = (vector(&format!("v1-{name}.sealed")), Vec::new());
        assert_eq!(decrypt(&counting_key(), &file[..], &mut plain).unwrap(), cipher);
        assert_eq!(plain, b"Neural cryptography with feedback\n");
        assert_eq!(sealed(cipher, &plain), file);
    }
    for case in cases("sealed.json", 6) {
        let tpm = case["tpm"]
            .as_array()
            .map(|size| Cipher::tpm(number(&size[0]), number(&size[1]), number(&size[2])).unwrap());
        let plain: Vec<_> = (0..number(&case["length"])).map(|index| (index % 251) as u8).collect();
        assert_eq!(
            Sha256::digest(sealed(tpm.unwrap_or_default(), &plain))[..],
            bytes(&case["sha256"]),
            "{case}"
        );
    }
}

#[test]
fn the_key_schedule_the_wire_and_transcripts() {
    for case in cases("exchanges.json", 5) {
        let name = case["name"].as_str().unwrap();
        let params = size(&case).with_rule(case["rule"].as_str().unwrap().parse().unwrap());
        let params = params
            .with_feedback(number(&case["r"]))
            .unwrap()
            .with_package(number(&case["package"]))
            .unwrap();
        let params = case["query_field"]
            .as_f64()
            .map_or(params, |field| params.with_query_field(field).unwrap());
        let options = case["code"]
            .as_str()
            .map_or_else(ExchangeOptions::neural_only, with_code)
            .with_transcript();
        let rngs = ["seed_a", "seed_b"]
            .map(|seed| ChaCha20Rng::from_seed(bytes(&case[seed]).try_into().unwrap()));
        let talk = Talk::with_rngs([&options; 2], &params, rngs).run();
        assert_eq!(talk.key().as_bytes()[..], bytes(&case["key"]), "{name}");
        for (sent, hash) in talk.sent.iter().zip(["sent_by_a_sha256", "sent_by_b_sha256"]) {
            assert_eq!(Sha256::digest(sent)[..], bytes(&case[hash]), "{name}");
        }

        let file = vector(&format!("{name}.transcript"));
        assert_eq!(talk.sides[0].transcript(), Some(&file[..]), "{name}");
        let confirmations = file.windows(5).filter(|header| *header == [5, 0, 0, 0, 32]).count();
        assert_eq!(confirmations, if name == "v1-chance-match" { 4 } else { 2 });
        let transcript = Transcript::parse(file).unwrap();
        assert_eq!(
            (transcript.params(), transcript.steps()),
            (&params, number(&case["steps"]) as u64)
        );
        let weights: Vec<_> = bytes(&case["w"]).into_iter().map(u8::cast_signed).collect();
        let found = transcript.key_from(&Machine::from_weights(&params, &weights).unwrap());
        assert_eq!(found.as_ref(), case["code"].is_null().then(|| talk.key()), "{name}");
    }
}

#[test]
fn transfer_records() {
    use Record::*;
    let expected: Value = serde_json::from_slice(&vector("transfer.json")).unwrap();
    for (side, start, records) in [
        (
            "sender",
            Records::of_sender as fn(&Key) -> Records,
            [Announce { size: Some(5), name: b"a.txt" }, Data(b"hello"), Alive, End],
        ),
        ("receiver", Records::of_receiver, [Ready, Stored, Exists, Failed]),
    ] {
        let (mut writer, mut reader, mut stream) =
            (start(&counting_key()), start(&counting_key()), Vec::new());
        records.iter().for_each(|&record| writer.write(record, &mut stream).unwrap());
        assert_eq!(stream, bytes(&expected[side]));
        let mut stream = &stream[..];
        records.iter().for_each(|&record| assert_eq!(reader.read(&mut stream).unwrap(), record));
    }
}
