function db = current(opened)
    % Remembers the database that was opened last, or gives it.
    persistent last
    if nargin > 0
        last = opened;
    elseif isempty(last)
        error('relata:Operand', 'no database is open\n  hint: call relata.open first');
    end
    db = last;
end
