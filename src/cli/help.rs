//! `epigame --help`, `epigame completions` and `epigame man`.

use std::fmt::Write;
use std::io;

use clap::Command;
use clap_complete::Shell;
use clap_mangen::Man;

use super::console::Console;
use super::failure::{Exit, Failure};

/// The commands by what people come to do.
const GROUPS: [(&str, &[&str]); 5] = [
    ("Check a game", &["check", "lint", "test"]),
    (
        "Find out why it goes wrong",
        &["why", "play", "coverage", "diff"],
    ),
    (
        "See what its players know",
        &["knowledge", "model", "stats"],
    ),
    ("Work with other tools", &["export", "realize"]),
    ("Get started", &["games", "completions", "man"]),
];

/// The same command, with its subcommands in groups in its help.
pub(super) fn grouped(command: Command) -> Command {
    let (heading, literal) = (
        command.get_styles().get_header(),
        command.get_styles().get_literal(),
    );
    let mut template = "{about}\n\n{usage-heading} {usage}\n".to_owned();
    for (title, names) in GROUPS {
        _ = write!(template, "\n{heading}{title}:{heading:#}\n");
        for own in names
            .iter()
            .filter_map(|name| command.find_subcommand(name))
        {
            let (name, about) = (own.get_name(), own.get_about().unwrap_or_default());
            _ = writeln!(template, "  {literal}{name:12}{literal:#} {about}");
        }
    }
    _ = write!(template, "\n{heading}Options:{heading:#}\n{{options}}\n\n");
    template += "`epigame help COMMAND` has each command's flags, with examples.{after-help}";
    command.help_template(template)
}

pub(super) fn completions(
    shell: Shell,
    mut command: Command,
    console: &Console,
) -> Result<Exit, Failure> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut command, "epigame", &mut script);
    console.print_bytes(&script)?;
    Ok(Exit::Done)
}

pub(super) fn manual(command: Command, console: &Console) -> Result<Exit, Failure> {
    let page = page(command).map_err(|error| Failure::Usage(error.to_string()))?;
    console.print_bytes(page.as_bytes())?;
    Ok(Exit::Done)
}

/// One page with a section for each command, so that there is one file to install.
fn page(command: Command) -> io::Result<String> {
    let mut command = command.disable_help_subcommand(true);
    command.build();
    let section = |man: &Man, render: fn(&Man, &mut dyn io::Write) -> io::Result<()>| {
        let mut bytes = Vec::new();
        render(man, &mut bytes).map(|()| String::from_utf8_lossy(&bytes).into_owned())
    };
    let whole = Man::new(command.clone());
    let mut page = [
        section(&whole, Man::render_title)?,
        section(&whole, Man::render_name_section)?,
        section(&whole, Man::render_synopsis_section)?,
        section(&whole, Man::render_extra_section)?.replace(".SH EXTRA", ".SH EXIT STATUS"),
    ]
    .concat();
    for subcommand in command.get_subcommands() {
        let own = Man::new(subcommand.clone());
        page += &format!(".SH {}\n", subcommand.get_name().to_uppercase());
        page += &[
            section(&own, Man::render_description_section)?.replace(".SH DESCRIPTION", ".PP"),
            section(&own, Man::render_synopsis_section)?.replace(".SH SYNOPSIS", ".PP"),
            section(&own, Man::render_options_section)?.replace(".SH", ".SS"),
            section(&own, Man::render_extra_section)?.replace(".SH EXTRA", ".PP"),
        ]
        .concat();
    }
    Ok(page)
}
