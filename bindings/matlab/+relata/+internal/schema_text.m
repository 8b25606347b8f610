function text = schema_text(schema)
    % The definitions in SCHEMA, which is their text or the name of a .rel file.
    text = relata.internal.plain(schema);
    if ischar(text) && endsWith(text, '.rel') && isfile(text)
        text = fileread(text);
    end
end
