function described = defined(value, depth)
    % Puts what a function handle does in its place: its text, with its file or what it has captured.
    if nargin < 2
        depth = 0;
    end
    described = value;
    if depth > 64
        error('relata:Limit', 'a constant or a captured value is nested too deeply');
    elseif iscell(value)
        for at = 1:numel(value)
            described{at} = relata.internal.defined(value{at}, depth + 1);
        end
    elseif isstruct(value) && isscalar(value)
        for name = fieldnames(value)'
            described.(name{1}) = relata.internal.defined(value.(name{1}), depth + 1);
        end
    elseif isa(value, 'function_handle')
        described = {func2str(value), definition(value, depth)};
    elseif isa(value, 'relata.Database')
        described = class(value);
    end
end

function text = definition(handle, depth)
    details = functions(handle);
    if strcmp(details.type, 'anonymous')
        text = relata.internal.defined(details.workspace, depth + 1);
        return
    end
    file = which(details.function);
    if isfield(details, 'file') && ~isempty(details.file)
        file = details.file;
    end
    text = '';
    if exist('OCTAVE_VERSION', 'builtin') && exist(details.function) == 103
        % Octave lets a script or its prompt define a function, which has no file of its own.
        text = type(details.function);
    elseif isfile(file) && endsWith(file, '.m') && ~startsWith(file, matlabroot())
        text = fileread(file);
    end
end
