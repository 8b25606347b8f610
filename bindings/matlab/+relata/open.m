function db = open(location, varargin)
    % Opens a DuckDB file, ':memory:', the folder of a snapshot, or 'postgresql://...'.
    %
    %   Tables that name no database use the one that was opened last. The options are 'read_only',
    %   'must_exist', and 'stores', which is a cell of names and folders.
    if nargin < 1
        location = ':memory:';
    end
    db = relata.Database(location, varargin);
    relata.internal.current(db);
end
