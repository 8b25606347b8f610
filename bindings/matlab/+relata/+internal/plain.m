function value = plain(value, depth)
    % Turns objects into the numbers, text, cells and structs that the MEX file can read.
    if nargin < 2
        depth = 0;
    end
    % The MEX file refuses whatever is nested deeper.
    if depth > 128 || isnumeric(value) || islogical(value) || ischar(value) || iscellstr(value)
        return
    elseif iscell(value)
        is_plain = cellfun('isclass', value, 'double') | cellfun('isclass', value, 'char');
        for at = find(~is_plain(:))'
            value{at} = relata.internal.plain(value{at}, depth + 1);
        end
    elseif isstruct(value)
        for name = fieldnames(value)'
            items = relata.internal.plain({value.(name{1})}, depth + 1);
            [value.(name{1})] = items{:};
        end
    elseif isa(value, 'relata.Term')
        value = value.term();
    elseif isa(value, 'table')
        value = relata.internal.plain(table2struct(value));
    elseif isa(value, 'datetime') || isa(value, 'string') || isa(value, 'categorical')
        value = texts(value);
    end
end

function value = texts(given)
    if isa(given, 'datetime')
        given.TimeZone = 'UTC';
        given.Format = 'uuuu-MM-dd''T''HH:mm:ss.SSSSSS';
    end
    value = cellstr(given);
    value(ismissing(given)) = {[]};
    if isscalar(value)
        value = value{1};
    end
end
