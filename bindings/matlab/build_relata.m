function build_relata(folder, profile, flags)
    % BUILD_RELATA  Builds the toolbox, with Rust's cargo and a C compiler.
    %
    %   build_relata() builds it where it is, and build_relata(FOLDER) puts all of it into FOLDER.
    %   Add that folder to the path. Build it again for another version of MATLAB or Octave.
    %
    %   build_relata(FOLDER, PROFILE, FLAGS) also takes a profile of cargo's, and a cell of arguments
    %   for mex.
    here = fileparts(mfilename('fullpath'));
    if nargin < 1
        folder = here;
    end
    if nargin < 2
        profile = 'release';
    end
    if nargin < 3
        flags = {};
    end
    crate = fullfile(fileparts(here), 'c');
    built = build_library(crate, profile);

    if ~isfolder(folder)
        mkdir(folder);
    end
    back = cd(folder);
    restore = onCleanup(@() cd(back));
    if ~strcmp(pwd(), here)
        copyfile(fullfile(here, '+relata'), pwd());
    end
    [~, name, ending] = fileparts(built);
    library = fullfile(pwd(), [name ending]);
    if isfile(library)
        % Overwriting it would crash a session that has it loaded.
        delete(library);
    end
    copyfile(built, library);
    % It is outside the package, since Octave would otherwise load it anew for each call.
    mex(flags{:}, ['-I' fullfile(crate, 'include')], fullfile(here, 'relata_core.c'), '-L.', '-lrelata_c');
end

function library = build_library(crate, profile)
    back = cd(crate);
    restore = onCleanup(@() cd(back));
    [status, messages] = system(['cargo build --locked --message-format json-render-diagnostics' ...
                                 ' --profile ' profile]);
    found = regexp(messages, '"([^"]*librelata_c\.(?:so|dylib))"', 'tokens', 'once');
    if status ~= 0 || isempty(found)
        error('relata:Build', 'cargo could not build the library:\n%s', ...
              regexprep(messages, '^\{[^\n]*\n', '', 'lineanchors'));
    end
    library = found{1};
end
