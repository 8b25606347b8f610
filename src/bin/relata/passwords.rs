//! Keeps the password or token of a URL out of messages and out of the shell's history.

use std::sync::LazyLock;

use regex::Regex;

static IN_LOGIN: LazyLock<Regex> = LazyLock::new(|| pattern(r"(://[^\s:/]*:)\S*@"));
static IN_PARAMETER: LazyLock<Regex> = LazyLock::new(|| pattern(r"([?&]password=)[^\s&]*"));
static TOKEN: LazyLock<Regex> = LazyLock::new(|| pattern(r"(?i)(;token=)[^\s;]*"));

fn pattern(text: &str) -> Regex {
    Regex::new(text).expect("the pattern is fixed")
}

/// `text` with stars for the password of each URL in it.
pub fn masked(text: &str) -> String {
    if !text.contains("://") {
        return text.to_owned();
    }
    let text = TOKEN.replace_all(text, "${1}***");
    let text = IN_PARAMETER.replace_all(&text, "${1}***");
    IN_LOGIN.replace_all(&text, "${1}***@").into_owned()
}

#[cfg(test)]
mod tests {
    use super::masked;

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
    }
}
