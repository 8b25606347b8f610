function query = parse(text)
    % Reads a query in the text language.
    query = relata.Expr(relata.internal.call({'parse', text}), []);
end
