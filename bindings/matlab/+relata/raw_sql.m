function filter = raw_sql(text)
    % A condition in the engine's own SQL, which is not checked.
    filter = relata.internal.build('raw_sql({})', text);
end
