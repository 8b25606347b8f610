//! Hints that name an option or an operation, spelt for the interface that is in use.

/// The interface that relata is being used through.
///
/// A hint that names an option spells it for that interface; see [`Error::for_caller`](crate::Error::for_caller).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Caller {
    /// This library: `.first_year(1950)`.
    #[default]
    Rust,
    /// The `relata` command: `--first-year 1950`.
    CommandLine,
    /// The Python package: `first_year=1950`.
    Python,
    /// The MATLAB toolbox: `'first_year', 1950`.
    Matlab,
}

/// The value that a hint tells the user to give to an option.
#[derive(Clone, Copy)]
pub(crate) enum Argument<'a> {
    Number(u64),
    Text(&'a str),
    /// The lines from the first to the last.
    Lines(u64, u64),
    /// A word in capitals, for a value that the reader has to choose.
    Placeholder(&'a str),
    /// A variant of an enum, and the word that its `FromStr` reads.
    Variant {
        path: &'a str,
        word: &'a str,
    },
}

impl Caller {
    const ALL: [Self; 4] = [Self::Rust, Self::CommandLine, Self::Python, Self::Matlab];

    /// How to set the option whose Rust method is called `method`.
    pub(crate) fn option(self, method: &str, arguments: &[Argument<'_>]) -> String {
        match self {
            Self::Rust => method_call(method, arguments),
            Self::CommandLine => flag(method, arguments),
            Self::Python | Self::Matlab => self.named_argument(method, arguments),
        }
    }

    /// How this interface names an operation whose method and command are both called `name`.
    pub(crate) fn command(self, name: &str) -> String {
        match self {
            Self::Rust | Self::Python | Self::Matlab => format!("`{name}`"),
            Self::CommandLine => format!("`relata {name}`"),
        }
    }

    /// How this interface names the declaring of tables.
    pub(crate) fn declaring(self) -> &'static str {
        match self {
            Self::Rust | Self::Python | Self::Matlab => "`declare`",
            Self::CommandLine => "`relata init`",
        }
    }

    /// How this interface names the changing of declared tables.
    pub(crate) fn migrating(self) -> &'static str {
        match self {
            Self::Rust => "`plan_migration` and `migrate`",
            Self::Python => "`migrate`",
            Self::CommandLine | Self::Matlab => "`relata migrate`",
        }
    }

    fn named_argument(self, method: &str, arguments: &[Argument<'_>]) -> String {
        let is_python = self == Self::Python;
        let quoted = |text: &str| {
            if is_python { format!("{text:?}") } else { format!("'{}'", text.replace('\'', "''")) }
        };
        let spelt = |argument: &Argument<'_>| match *argument {
            Argument::Number(number) => number.to_string(),
            Argument::Lines(first, last) if first == last => first.to_string(),
            Argument::Lines(first, last) => quoted(&format!("{first}-{last}")),
            Argument::Text(text) | Argument::Variant { word: text, .. } => quoted(text),
            Argument::Placeholder(word) => word.to_owned(),
        };
        let value = match arguments {
            [] => if is_python { "True" } else { "true" }.to_owned(),
            [name, value] => {
                format!("{{{}{} {}}}", spelt(name), if is_python { ':' } else { ',' }, spelt(value))
            }
            [only, ..] => spelt(only),
        };
        match (method, arguments) {
            ("bind", [Argument::Text(name), value]) if is_python => {
                format!(".bind({name}={})", spelt(value))
            }
            ("store", _) if is_python => format!("stores={value}"),
            _ if is_python => format!("{}={value}", option_name(method)),
            _ => format!("'{}', {value}", option_name(method)),
        }
    }
}

/// One option takes a line or a range, where Rust needs two methods.
fn option_name(method: &str) -> &str {
    if method == "header_lines" { "header_line" } else { method }
}

fn method_call(method: &str, arguments: &[Argument<'_>]) -> String {
    let spelt = arguments.iter().map(|argument| match *argument {
        Argument::Number(number) => number.to_string(),
        Argument::Text(text) => format!("{text:?}"),
        Argument::Lines(first, last) => format!("{first}..={last}"),
        Argument::Placeholder(code) | Argument::Variant { path: code, .. } => code.to_owned(),
    });
    format!(".{method}({})", spelt.collect::<Vec<_>>().join(", "))
}

/// Two arguments make one value, as in `--rename COLUMN=ATTRIBUTE`.
fn flag(method: &str, arguments: &[Argument<'_>]) -> String {
    let spelt = arguments.iter().map(|argument| match *argument {
        Argument::Number(number) => number.to_string(),
        Argument::Lines(first, last) if first == last => first.to_string(),
        Argument::Lines(first, u64::MAX) => format!("{first}-"),
        Argument::Lines(first, last) => format!("{first}-{last}"),
        Argument::Text(word) | Argument::Placeholder(word) | Argument::Variant { word, .. } => {
            word.to_owned()
        }
    });
    let value = spelt.collect::<Vec<_>>().join("=");
    let mut flag = format!("--{}", option_name(method).replace('_', "-"));
    if !arguments.is_empty() {
        // After a space, a value that starts with a dash would be taken for another flag.
        let separator = if value.starts_with('-') { '=' } else { ' ' };
        flag.push(separator);
        flag.push_str(&shell_word(&value));
    }
    flag
}

fn shell_word(text: &str) -> String {
    let is_plain = |letter: char| letter.is_ascii_alphanumeric() || "_=.-".contains(letter);
    if !text.is_empty() && text.chars().all(is_plain) {
        text.to_owned()
    } else {
        shell_quoted(text)
    }
}

/// `text` in quotes, as one word of a shell's command.
pub(crate) fn shell_quoted(text: &str) -> String {
    format!("'{}'", text.replace('\'', r"'\''"))
}

/// A hint or a remark, worded for each [`Caller`].
#[derive(Clone)]
pub(crate) struct Advice([String; Caller::ALL.len()]);

impl Advice {
    pub(crate) fn new(words: impl Fn(Caller) -> String) -> Self {
        Self(Caller::ALL.map(words))
    }

    /// A hint that consists of `words` and then the option `method` with its `arguments`.
    pub(crate) fn to_set(words: &str, method: &str, arguments: &[Argument<'_>]) -> Self {
        Self::new(|caller| format!("{words} {}", caller.option(method, arguments)))
    }

    pub(crate) fn for_caller(&self, caller: Caller) -> &str {
        &self.0[caller as usize]
    }
}

impl<S: Into<String>> From<S> for Advice {
    fn from(words: S) -> Self {
        let words = words.into();
        Self::new(|_| words.clone())
    }
}
