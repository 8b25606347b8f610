function report = for_each(fn, inputs, outputs, varargin)
    % Calls FN at each location whose results are missing or stale, and saves what it returns.
    %
    %   The fields of the struct INPUTS are the arguments, in order: variables, queries, Fixed, Merge,
    %   PathInput or constants. OUTPUTS is a cell with a table for each result.
    %
    %   The options are 'where', 'level', 'name', 'version', 'in_run', 'dry_run', 'recompute',
    %   'keep_going', 'skip_failed', 'limit' and 'db'. 'preload' and 'parallel' change nothing. Any
    %   other name is an attribute, and picks locations.
    if nargin < 3 || ~isa(fn, 'function_handle') || ~(isstruct(inputs) && isscalar(inputs))
        error('relata:Type', ['for_each takes a function handle, one struct of inputs, and the ' ...
                              'outputs\n  hint: in struct(), put a cell into braces of its own']);
    end
    if ~iscell(outputs)
        outputs = {outputs};
    end
    if ~all(cellfun(@(it) isa(it, 'relata.Table'), outputs))
        error('relata:Type', 'each output must be a table');
    end
    given = struct2cell(inputs);
    [db, options] = relata.internal.database([given; outputs(:)], varargin);
    [described, is_constant] = cellfun(@describe, given, 'UniformOutput', false);
    is_constant = logical([is_constant{:}]);

    about = struct('name', regexprep(func2str(fn), '^@?(\(.*)?', ''), 'source', []);
    if ~any(strcmp(options(1:2:end), 'version'))
        about.source = relata.internal.defined(fn);
    end
    names = cellfun(@(it) it.name, outputs, 'UniformOutput', false);
    request = {'for_each', db, about, cell2struct(described, fieldnames(inputs), 1), names, options};
    done = relata.internal.call(request, @(it) results(fn, it, given, is_constant, numel(outputs)));
    if nargout > 0
        report = done;
    else
        disp(done.text);
    end
end

function [described, is_constant] = describe(input)
    if isa(input, 'relata.Expr')
        input = relata.internal.Input('rows', {input});
    end
    is_constant = ~isa(input, 'relata.internal.Input');
    if is_constant
        described = relata.internal.defined(input);
    else
        described = input.describe();
    end
end

function all_results = results(fn, loaded, given, is_constant, count)
    for at = find(~is_constant)
        given{at} = relata.internal.restored(loaded{at});
    end
    all_results = cell(1, count);
    [all_results{:}] = fn(given{:});
end
