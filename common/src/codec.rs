//! The one use of bincode. Decoding is bounded, so a forged length cannot exhaust memory.

use bincode::config::{Config, standard};
use serde::{Serialize, de::DeserializeOwned};

/// The most that one message may claim when it is decoded.
pub const MAX_MESSAGE_BYTES: usize = 64 << 20;

/// The bytes are not a whole message of the expected type.
#[derive(Debug, thiserror::Error)]
#[error("malformed message: {0}")]
pub struct Malformed(pub String);

fn config() -> impl Config {
    standard().with_limit::<MAX_MESSAGE_BYTES>()
}

pub fn encode<T: Serialize>(value: &T) -> Vec<u8> {
    bincode::serde::encode_to_vec(value, config()).expect("plain data always encodes into memory")
}

pub fn decode<T: DeserializeOwned>(bytes: &[u8]) -> Result<T, Malformed> {
    match bincode::serde::decode_from_slice(bytes, config()) {
        Ok((value, length)) if length == bytes.len() => Ok(value),
        Ok(_) => Err(Malformed("bytes left over".into())),
        Err(error) => Err(Malformed(error.to_string())),
    }
}

/// Carries a value inside a bincode message as JSON, for types that omit absent fields.
pub mod as_json {
    use serde::{Deserialize, Deserializer, Serialize, Serializer, de, ser};

    pub fn serialize<T: Serialize, S: Serializer>(value: &T, serializer: S) -> Result<S::Ok, S::Error> {
        serde_json::to_string(value).map_err(ser::Error::custom)?.serialize(serializer)
    }

    pub fn deserialize<'de, T: de::DeserializeOwned, D: Deserializer<'de>>(deserializer: D) -> Result<T, D::Error> {
        serde_json::from_str(&String::deserialize(deserializer)?).map_err(de::Error::custom)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_forged_length_is_refused_before_it_is_allocated() {
        assert!(decode::<String>(&encode(&(1u64 << 40))).is_err());
    }

    #[test]
    fn only_a_whole_message_decodes() {
        let mut bytes = encode(&"abc");
        assert_eq!(decode::<String>(&bytes).unwrap(), "abc");
        assert!(decode::<String>(&bytes[..3]).is_err());
        bytes.push(0);
        assert!(decode::<String>(&bytes).is_err());
    }
}
