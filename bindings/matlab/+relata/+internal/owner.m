function db = owner(terms)
    % The database that the terms in a cell were taken from, or [] if none was.
    db = [];
    for at = 1:numel(terms)
        own = [];
        if isa(terms{at}, 'relata.Term')
            own = terms{at}.db;
        elseif isa(terms{at}, 'relata.internal.Input')
            own = relata.internal.owner(terms{at}.members);
        elseif iscell(terms{at}) && ~iscellstr(terms{at})
            own = relata.internal.owner(terms{at});
        end
        if isempty(db)
            db = own;
        elseif ~isempty(own) && ~strcmp(own.token, db.token)
            error('relata:Operand', 'the tables are of different databases');
        end
    end
end
