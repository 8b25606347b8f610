function column = col(name)
    % An attribute of the query that is being filtered.
    spelt = struct('relata_term', 'column', 'text', 'col({})');
    spelt.operands = relata.internal.plain({name});
    column = relata.Term(spelt, []);
end
