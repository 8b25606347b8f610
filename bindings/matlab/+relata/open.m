function db = open(location, varargin)
    % Opens a DuckDB file, ':memory:', the folder of a snapshot, or 'postgresql://...'.
    %
    %   Tables that name no database use the one that was opened last. The options are 'read_only',
    %   'must_exist', 'strict', which turns warnings into errors, 'stores', which is a cell of names and
    %   folders, and 'schema', a text or a .rel file with the keys of a database that another tool made.
    if nargin < 1
        location = ':memory:';
    end
    for at = 2:2:numel(varargin)
        if strcmp(varargin{at - 1}, 'schema')
            varargin{at} = relata.internal.schema_text(varargin{at});
        end
    end
    db = relata.Database(location, varargin);
    relata.internal.current(db);
end
