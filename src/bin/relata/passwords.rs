//! Keeps the password or token of a server's address out of messages and the shell's history.

use std::sync::LazyLock;

use regex::Regex;

/// Matches the password in a URL's login, even if the URL lacks some of its slashes or the colon
/// before them.
static IN_LOGIN: LazyLock<Regex> =
    LazyLock::new(|| pattern(r"(?i)((?://|:/|\bpostgres(?:ql)?:)[^\s:/]*:)[^\n]*@"));
static IN_PARAMETER: LazyLock<Regex> =
    LazyLock::new(|| pattern(r"(?i)([?&]\w*(?:password|secret|_key)=)[^\s&]*"));
/// Matches a `password=` keyword. The quotes around its value may be missing or wrong, so the rest
/// of the line is taken for the value.
static KEYWORD: LazyLock<Regex> = LazyLock::new(|| {
    pattern(r"(?i)(\b(?:(?:ssl)?password|pwd|oauth_client_secret|scram_\w+_key)\s*=\s*).*")
});
/// Tells a connection string from a query about an attribute that is called `password`.
static CONNECTION_STRING: LazyLock<Regex> = LazyLock::new(|| {
    pattern(r"(?i)(?:^|[\s'])(?:host|hostaddr|server|port|dbname|user|service)\s*=|'password\s*=")
});
static TOKEN: LazyLock<Regex> = LazyLock::new(|| pattern(r"(?i)(;token=)[^\s;]*"));
/// Matches the password in an argument like `user:password@host`, as clap quotes it.
static IN_ARGUMENT: LazyLock<Regex> = LazyLock::new(|| pattern(r"('[^\s:/']*:)/?[^/\n][^\n]*@"));

fn pattern(text: &str) -> Regex {
    Regex::new(text).expect("the pattern is fixed")
}

/// Replaces the password of each address in `text` with stars.
pub fn masked(text: &str) -> String {
    let text = TOKEN.replace_all(text, "${1}***");
    let text = IN_PARAMETER.replace_all(&text, "${1}***");
    let is_connection_string = CONNECTION_STRING.is_match(&text);
    let text =
        if is_connection_string { KEYWORD.replace_all(&text, "${1}***") } else { text.clone() };
    IN_LOGIN.replace_all(&text, "${1}***@").into_owned()
}

/// Like [`masked`], for a message that quotes an argument, in which a login may have no scheme.
pub fn masked_in_call(text: &str) -> String {
    IN_ARGUMENT.replace_all(&masked(text), "${1}***@").into_owned()
}

#[cfg(test)]
mod tests {
    use super::{masked, masked_in_call};

    #[test]
    fn a_login_without_a_scheme_is_masked_in_an_argument() {
        assert_eq!(
            masked_in_call("unexpected 'me:a@b@lab' found"),
            "unexpected 'me:***@lab' found"
        );
        assert_eq!(masked_in_call("'postgres://me@lab'"), "'postgres://me@lab'");
    }

    #[test]
    fn only_passwords_are_masked() {
        assert_eq!(
            masked("open postgresql://me:a/b@c@lab/x now"),
            "open postgresql://me:***@lab/x now"
        );
        assert_eq!(
            masked("postgres://lab:1/x?password=a@b&port=2"),
            "postgres://lab:1/x?password=***&port=2"
        );
        assert_eq!(masked("sc://lab/;token=a/b=;snapshot=x"), "sc://lab/;token=***;snapshot=x");
        assert_eq!(masked("postgresql://me@lab:5432/x"), "postgresql://me@lab:5432/x");
        assert_eq!(masked("postgresql:/me:a b@lab/x"), "postgresql:/me:***@lab/x");
        assert_eq!(masked("host=lab password = 'a b'"), "host=lab password = ***");
        assert_eq!(masked(r#"User & "password = 'a'""#), r#"User & "password = 'a'""#);
    }
}
