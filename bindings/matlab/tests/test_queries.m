function tests = test_queries()
    tests = localfunctions();
end

function found = lengths(filter)
    % The eight trials have the step lengths 0 to 7 quarters.
    rows = StepLength().load_all('where', filter);
    found = 4 * rows.value';
end

function test_filters()
    gait();
    assert(lengths(Side() == "L"), [0 2 4 6]);
    assert(lengths(Side() ~= "L"), [1 3 5 7]);
    assert(lengths(Speed() > 1.2), 2:7);
    assert(lengths(1.25 >= Speed()), 0:2);
    assert(lengths(Speed() < 1.25 | Speed() >= 1.875), [0 1 7]);
    assert(lengths((Side() == "L") & (Speed() > 1.0)), [2 4 6]);
    assert(lengths((Side() == "L") | (Side() == "R")), 0:7);
    assert(lengths(~(Side() == "L")), [1 3 5 7]);
    assert(lengths(relata.raw_sql('"value" > 0.70')), 3:7);
    assert(lengths(Speed().isin(1.5)), 4);
    assert(lengths(Speed().isin([])), zeros(1, 0));
    assert(lengths(Speed().between(1.25, 1.5) & relata.col('trial') == 1), [2 4]);
    assert(lengths(Side() == 'L'' OR 1 = 1 -- {} "'), zeros(1, 0));
    assert(lengths(Speed() <= StepLength()), zeros(1, 0));
end

function test_load_and_its_options()
    db = gait();
    one = StepLength().load('where', Side() == "L", 'subject', 2, 'session', 'A');
    assert(one, struct('subject', int32(2), 'session', 'A', 'trial', int32(1), 'value', 1));
    relata.open();
    rows = StepLength().load_all('where', (Side() == "L") & (Speed() > 1.0), 'db', db);
    assert(rows.session, {'BL'; 'A'; 'BL'});
    refuses(@() StepLength().load_all(), 'UnknownName', 'StepLength');
    speed = db.table('Speed');
    speed.save(9, 'subject', 1, 'session', 'A', 'trial', 1);
    at = {'subject', 1, 'session', {'A', 'none'}, 'trial', []};
    assert(speed.load_all(at{:}).value, [9; 1.125]);
    assert(speed.load_all(at{:}, 'version_id', 'all').value, [1; 9; 1.125]);
    assert(speed.load(at{:}, 'version_id', 2).value, 9);
    assert(size(speed.load_all('subject', 3).session), [0 1]);
    refuses(@() speed.load('subject', 3), 'RowCount', 'no record of Speed');
    refuses(@() speed.load('subjcet', 1), 'UnknownName', 'subject');
    refuses(@() speed.load(1), 'Operand', 'subject=1 passes only the 1');
    refuses(@() speed.load_all('as_table', true), 'Unsupported', 'no tables');
    other = relata.open();
    refuses(@() speed * other.table('Side'), 'Operand', 'different databases');
end

function test_the_four_refusals()
    gait();
    refuses(@() lengths(MeanSpeed() > 1), 'NotRegistered', 'is not registered');
    MeanSpeed().save(1, 'subject', 1);
    refuses(@() MeanSpeed().load_all('where', Side() == 'L'), 'Level', 'finer than');
    refuses(@() lengths(MeanSpeed() > 0), 'Coverage', 'missing data at 1 schema location');
    assert(lengths(allow_missing(MeanSpeed() > 0)), 0:3);
    refuses(@() lengths(relata.raw_sql('value >')), 'RawSql', 'Invalid where= SQL');
end

function test_the_algebra()
    gait();
    assert(count(Speed() & struct('subject', 1, 'session', 'A')), 2);
    assert(count(Speed() & {'value > 1.8', struct('trial', 1)}), 5);
    assert(count(Trial() & Session().load_all('session', 'A')), 4);
    assert(count(Speed() - (Side() & 'value = ''L''')), 4);
    assert(count((Subject() & 'subject = 1') + (Subject() & 'subject = 2')), 2);
    joined = Speed() * Side().proj(struct('side', 'value'));
    assert(fieldnames(joined.proj('...', '-value').load_all())', {'subject', 'session', 'trial', 'side'});
    assert(Subject().aggr(Speed(), struct('top', 'max(value)')).load_all().top, [1.375; 1.875]);
    assert(load_all(relata.parse('Speed & Top(2, "value DESC")')).value, [1.875; 1.75]);
    assert(joined.export('out.csv'), 8);
    chain = Speed();
    for at = 1:150
        chain = chain & sprintf('value > %d / 100', at);
    end
    assert(chain.count(), 3);
    removal = delete_rows(Subject() & 'subject = 1');
    assert(~isempty(strfind(removal.text, 'Speed')) && removal.rows > 1 && Speed().count() == 4);
end

function test_display()
    gait();
    shown = evalc('Speed() & ''subject = 2''');
    assert(~isempty(regexp(shown, '\*subject.*1\.875\s+\(4 rows\)\s*$', 'once')));
    assert(numel(strfind(shown, 'rows')), 1);
    assert(~isempty(strfind(evalc('relata.Table(''Sped'')'), 'did you mean ''Speed''')));
    assert(char(Side() == 'L'), 'Side == "L"');
    refuses(@() lengths((Side() == 'L') && (Speed() > 1)), 'Type', 'combine filters with &');
    refuses(@() Speed() & ((Side() == 'L') || (Speed() > 1)), 'Type', 'combine filters with &');
    assert(relata.Table('Speed').count(), 8);
end

function test_generated_functions_spare_other_files()
    db = relata.open();
    db.declare(sprintf(['@manual a.T\nx : int\n@manual b.T\nx : int\n@manual a.U\n' ...
                        'x : int\n@manual `it''s`\nx : int']));
    state = warning('off', 'relata:Warning');
    assert(sort(db.generate('made')), {'U'; 'a_T'; 'b_T'});
    fclose(fopen('made/U.m', 'w'));
    refuses(@() db.generate('made'), 'Io', 'not overwritten');
    warning(state);
end

function test_the_variables_suite()
    suite = in_repository('tests', 'conformance', 'variables');
    db = relata.open();
    db.declare(fullfile(suite, 'schema.rel'));
    for file = dir(fullfile(suite, 'data', '*.jsonl'))'
        db.table(file.name(4:end - 6)).import_files(fullfile(file.folder, file.name));
    end
    db.generate(pwd());
    rehash();
    state = warning('off', 'relata:Warning');
    lines = strsplit(strtrim(fileread(fullfile(suite, 'cases.jsonl'))), newline());
    for line = lines
        % With a text at its start, each row is read as a cell.
        one = jsondecode(strrep(strrep(line{1}, '"rows": [[', '"rows": [["", '), '], [', '], ["", '));
        check_case(one, @() db.query(one.expr));
        check_case(one, @() evaluated(in_matlab(one.expr, db.tables())));
    end
    warning(state);
    assert(numel(lines) >= 89);
end

function query = evaluated(code)
    query = eval(code);
end

function code = in_matlab(text, tables)
    % Respells a query of the suite with MATLAB's own operators.
    names = strjoin(tables', '|');
    code = regexprep(text, ['\<(' names ')\>'], '$1()');
    code = regexprep(code, '\(\)\[("\w+")\]', '($1)');
    code = regexprep(code, '\[("\w+")\]', '.field($1)');
    code = regexprep(code, '\{([^}]*)\}', 'struct($1)');
    code = regexprep(code, {'":', '\[', '\]', '!=', 'True', 'False', 'raw_sql', '\<col\('}, ...
                     {'",', '{', '}', '~=', 'true', 'false', 'relata.raw_sql', 'relata.col('});
end

function check_case(one, make)
    if isfield(one, 'error')
        try
            load_all(make());
        catch failure
            assert(startsWith(failure.identifier, 'relata:'), failure.message);
            for part = one.error'
                assert(~isempty(strfind(failure.message, part{1})), failure.message);
            end
            return
        end
        error('%s was not refused', one.id);
    end
    columns = load_all(make());
    assert(fieldnames(columns), one.attributes);
    columns = struct2cell(columns);
    ours = arrayfun(@(row) spelt(cellfun(@(it) it(row), columns, 'UniformOutput', false)), ...
                    1:numel(columns{1}), 'UniformOutput', false);
    theirs = arrayfun(@(row) spelt(one.rows{row}(2:end)), 1:numel(one.rows), 'UniformOutput', false);
    assert(isequal(sort(ours(:)), sort(theirs(:))), '%s differs', one.id);
end

function text = spelt(value)
    if iscell(value)
        text = strjoin(cellfun(@spelt, value(:)', 'UniformOutput', false), '|');
    elseif ischar(value)
        text = strrep(value, 'Infinity', 'Inf');
    else
        text = strjoin(arrayfun(@(it) sprintf('%.12g', it), value(:)', 'UniformOutput', false), ',');
    end
end
