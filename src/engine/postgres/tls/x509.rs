//! The few fields of certificates and revocation lists that relata reads itself (RFC 5280).
//!
//! webpki, which checks chains of certificates, reads only the newest version of each. OpenSSL's
//! commands write version 1 unless they are given extensions, so labs have many of those.

use std::time::Duration;

use der::asn1::{AnyRef, BitStringRef, GeneralizedTime, ObjectIdentifier, UtcTime};
use der::{Decode, Encode, Reader, SliceReader, Tag, Tagged};
use ring::digest;
use rustls::pki_types::{SignatureVerificationAlgorithm, SubjectPublicKeyInfoDer};

pub(super) type Algorithm = &'static dyn SignatureVerificationAlgorithm;

pub(super) struct Certificate<'a> {
    pub(super) serial: &'a [u8],
    pub(super) issuer: &'a [u8],
    pub(super) subject: &'a [u8],
    validity: AnyRef<'a>,
    key: AnyRef<'a>,
}

impl<'a> Certificate<'a> {
    pub(super) fn parse(der: &'a [u8]) -> Option<Self> {
        let fields = items(Signed::parse(der)?.content)?;
        let has_version = fields.first()?.tag().is_context_specific();
        let [serial, _, issuer, validity, subject, key, ..] = fields[usize::from(has_version)..]
        else {
            return None;
        };
        let [serial, issuer, subject] = [serial, issuer, subject].map(AnyRef::value);
        Some(Self { serial, issuer, subject, validity, key })
    }

    /// `now` is counted from 1970.
    pub(super) fn is_valid_at(&self, now: Duration) -> bool {
        let bounds = items(self.validity).unwrap_or_default();
        let [start, end] = bounds[..] else { return false };
        // A start before 1970 cannot be read.
        time(start).is_none_or(|start| start <= now) && time(end).is_some_and(|end| now <= end)
    }

    pub(super) fn public_key(&self) -> Option<SubjectPublicKeyInfoDer<'static>> {
        self.key.to_der().ok().map(SubjectPublicKeyInfoDer::from)
    }

    /// Whether this certificate's key made `signature` by one of `algorithms`.
    pub(super) fn has_signed(
        &self,
        message: &[u8],
        signature: &[u8],
        mut algorithms: impl Iterator<Item = Algorithm>,
    ) -> bool {
        let Some(key) = self.public_key() else { return false };
        webpki::RawPublicKeyEntity::try_from(&key).is_ok_and(|key| {
            algorithms.any(|algorithm| key.verify_signature(algorithm, message, signature).is_ok())
        })
    }
}

pub(super) struct RevocationList<'a> {
    signed: Signed<'a>,
    issuer: &'a [u8],
    this_update: Duration,
    next_update: Option<Duration>,
    entries: Vec<AnyRef<'a>>,
    /// Whether a critical extension limits the list to some certificates, or to recent changes.
    pub(super) is_partial: bool,
}

impl<'a> RevocationList<'a> {
    pub(super) fn parse(der: &'a [u8]) -> Option<Self> {
        let signed = Signed::parse(der)?;
        let mut fields = items(signed.content)?.into_iter().peekable();
        let _version = fields.next_if(|field| field.tag() == Tag::Integer);
        let (issuer, this_update) = (fields.nth(1)?.value(), time(fields.next()?)?);
        let next_update = fields.next_if(|field| time(*field).is_some()).and_then(time);
        let entries = fields.next_if(|field| field.tag() == Tag::Sequence);
        let entries = entries.map_or(Some(Vec::new()), items)?;
        let is_partial = fields.next().map_or(Some(false), narrows_scope)?;
        Some(Self { signed, issuer, this_update, next_update, entries, is_partial })
    }

    pub(super) fn is_from(&self, authority: &Certificate<'_>, algorithms: &[Algorithm]) -> bool {
        let Signed { content, algorithm, signature } = self.signed;
        let named = algorithms.iter().copied();
        let named = named.filter(|known| known.signature_alg_id().as_ref() == algorithm.value());
        self.issuer == authority.subject
            && content.to_der().is_ok_and(|it| authority.has_signed(&it, signature, named))
    }

    pub(super) fn is_current_at(&self, now: Duration) -> bool {
        self.this_update <= now && self.next_update.is_none_or(|next| now <= next)
    }

    /// Whether `certificate` is on the list. An entry that cannot be read might be this
    /// certificate's, and so counts as a match.
    pub(super) fn revokes(&self, certificate: &Certificate<'_>) -> bool {
        let serial = |entry: AnyRef<'a>| Some(items(entry)?.first()?.value());
        self.entries.iter().any(|entry| serial(*entry).is_none_or(|it| it == certificate.serial))
    }
}

/// Whether a list has a critical extension, other than one that only says where it is published.
fn narrows_scope(extensions: AnyRef<'_>) -> Option<bool> {
    let distribution_point = ObjectIdentifier::new_unwrap("2.5.29.28");
    for extension in items(*items(extensions)?.first()?)? {
        let [name, is_critical, value] = items(extension)?[..] else { continue };
        let is_address_only = name.decode_as() == Ok(distribution_point)
            && items(AnyRef::from_der(value.value()).ok()?)?.iter().all(is_first_option);
        if is_critical.decode_as::<bool>().ok()? && !is_address_only {
            return Some(true);
        }
    }
    Some(false)
}

/// The hash of a certificate that SCRAM binds to: by the hash function of its signature, but at
/// least SHA-256 (RFC 5929). An Ed25519 signature names no such function.
pub(super) fn channel_binding_hash(certificate: &[u8]) -> Option<Vec<u8>> {
    let function = hash_function(Signed::parse(certificate)?.algorithm)?;
    Some(digest::digest(function, certificate).as_ref().to_vec())
}

fn hash_function(algorithm: AnyRef<'_>) -> Option<&'static digest::Algorithm> {
    let fields = items(algorithm)?;
    let name: ObjectIdentifier = fields.first()?.decode_as().ok()?;
    // Each arm has the identifiers of RSA, of ECDSA and of the function alone.
    match name.to_string().as_str() {
        // MD5 and SHA-1.
        "1.2.840.113549.1.1.4" | "1.2.840.113549.1.1.5" | "1.2.840.10045.4.1" => {
            Some(&digest::SHA256)
        }
        "1.2.840.113549.1.1.11" | "1.2.840.10045.4.3.2" | "2.16.840.1.101.3.4.2.1" => {
            Some(&digest::SHA256)
        }
        "1.2.840.113549.1.1.12" | "1.2.840.10045.4.3.3" | "2.16.840.1.101.3.4.2.2" => {
            Some(&digest::SHA384)
        }
        "1.2.840.113549.1.1.13" | "1.2.840.10045.4.3.4" | "2.16.840.1.101.3.4.2.3" => {
            Some(&digest::SHA512)
        }
        // RSA-PSS names the function in its parameters, unless that is SHA-1.
        "1.2.840.113549.1.1.10" => match items(*fields.get(1)?)?.first() {
            Some(option) if is_first_option(option) => {
                let function = *items(*option)?.first()?;
                let is_nested = items(function)?.first() == fields.first();
                if is_nested { None } else { hash_function(function) }
            }
            _ => Some(&digest::SHA256),
        },
        _ => None,
    }
}

/// The envelope of both a certificate and a revocation list.
#[derive(Clone, Copy)]
struct Signed<'a> {
    content: AnyRef<'a>,
    algorithm: AnyRef<'a>,
    signature: &'a [u8],
}

impl<'a> Signed<'a> {
    fn parse(der: &'a [u8]) -> Option<Self> {
        let [content, algorithm, signature] = items(AnyRef::from_der(der).ok()?)?[..] else {
            return None;
        };
        let signature = signature.decode_as::<BitStringRef<'a>>().ok()?.as_bytes()?;
        Some(Self { content, algorithm, signature })
    }
}

/// The values inside a sequence.
fn items(sequence: AnyRef<'_>) -> Option<Vec<AnyRef<'_>>> {
    let (mut reader, mut items) = (SliceReader::new(sequence.value()).ok()?, Vec::new());
    while !reader.is_finished() {
        items.push(reader.decode().ok()?);
    }
    Some(items)
}

/// Whether an optional field has the tag `[0]`.
fn is_first_option(field: &AnyRef<'_>) -> bool {
    field.tag().is_context_specific() && field.tag().number().value() == 0
}

fn time(value: AnyRef<'_>) -> Option<Duration> {
    let short = value.decode_as::<UtcTime>().map(|time| time.to_unix_duration());
    short.or_else(|_| value.decode_as::<GeneralizedTime>().map(|it| it.to_unix_duration())).ok()
}
