function names = generate(tables, folder)
    % Writes a function for each table, and gives their names.
    mark = '% Written by relata, which may overwrite it.';
    names = strrep(regexprep(tables, '^[a-z][^.]*\.', ''), '.', '_');
    is_shared = cellfun(@(name) sum(strcmpi(name, names)) > 1, names);
    names(is_shared) = strrep(tables(is_shared), '.', '_');
    is_valid = cellfun(@(name) isvarname(name) && sum(strcmpi(name, names)) == 1, names);
    for name = tables(~is_valid)'
        warning('relata:Warning', '%s can have no function: use relata.Table', name{1});
    end
    [tables, names] = deal(tables(is_valid), names(is_valid));
    files = cellfun(@(name) fullfile(folder, [name '.m']), names, 'UniformOutput', false);
    for file = files'
        if isfile(file{1}) && isempty(strfind(fileread(file{1}), mark))
            error('relata:Io', '%s is a file of your own, and is not overwritten', file{1});
        end
    end
    if ~isfolder(folder)
        mkdir(folder);
    end
    for at = 1:numel(names)
        [file, cause] = fopen(files{at}, 'w');
        if file < 0
            error('relata:Io', 'cannot write %s: %s', files{at}, cause);
        end
        fprintf(file, 'function made = %s(varargin)\n    %s\n', names{at}, mark);
        fprintf(file, '    made = relata.Table(''%s'', varargin{:});\nend\n', ...
                strrep(tables{at}, '''', ''''''));
        fclose(file);
    end
end
