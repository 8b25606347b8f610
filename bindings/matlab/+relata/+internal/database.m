function [token, options] = database(terms, options)
    % The database to work on: the option 'db', which is taken out of OPTIONS; or else that of the
    % TERMS; or else the one that was opened last.
    at = 2 * find(strcmp(options(1:2:end - 1), 'db'), 1);
    if isempty(at)
        db = relata.internal.owner(terms);
    else
        db = options{at};
        options(at - 1:at) = [];
        if ~isa(db, 'relata.Database')
            error('relata:Type', '''db'': expected a database, found a %s', class(db));
        end
    end
    if isempty(db)
        db = relata.internal.current();
    end
    token = db.token;
end
