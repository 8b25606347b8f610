function tests = test_values()
    tests = localfunctions();
end

function made = holder(db, type)
    name = sprintf('V%d', numel(db.tables()));
    db.declare(sprintf('@lookup K\nk : int32\n{k: 1}\n{k: 2}\n@variable %s\n-> K\n---\n%s', name, type));
    made = db.table(name);
end

function assert_same(found, expected)
    assert(strcmp(class(found), class(expected)) && isequal(size(found), size(expected)), ...
           'found %s', disp(found));
    if isstruct(expected)
        assert(fieldnames(found), fieldnames(expected));
        assert_same(struct2cell(found), struct2cell(expected));
    elseif iscell(expected)
        cellfun(@assert_same, found, expected);
    else
        assert(isequaln(found, expected));
    end
end

function test_values_keep_their_class_and_shape()
    cube = reshape(1:24, 2, 3, 4);
    unicode = native2unicode(uint8([195 169 230 188 162 240 159 144 173]), 'UTF-8');
    nested = struct('gain', single(cube), 'names', {{unicode, 3; '', []}}, ...
                    'many', struct('a', {1, 'x'; true, {}}), ...
                    'letters', ['ab'; 'cd'; 'ef'], 'big', intmax('int64'), 'z', 1 + 2i);
    cases = {'int64', intmin('int64') + 1
             'uint64', intmax('uint64')
             'int8', int8(-128)
             'float32', single(0.1)
             'float64', 0.1 + 0.2
             'float64', NaN
             'float64', -Inf
             'bool', true
             'text', [unicode, sprintf('\n''"\\')]
             'text', ''
             'date', '2024-02-29'
             'datetime', '2024-02-29T23:59:58.000001'
             'time', '08:30:00'
             'decimal(5,2)', 1.25
             'decimal(30,10)', '12345678901234567890.0123456789'
             'uuid', '00000000-0000-0000-0000-000000000007'
             'json', '{"a":[1,null]}'
             'bytes', uint8([0 255])
             'float64[]', [1; NaN]
             'text[]', {'a'; 'b'}
             'attach', struct('name', 'a.txt', 'contents', uint8([1 2]))
             'ndarray', int16(cube)
             'ndarray', [1 2 3]
             'ndarray', zeros(0, 3)
             'ndarray', cube > 7
             'ndarray', single(cube + 2i * cube)
             'ndarray(float64, ?)', [1; 2]
             'ndarray(float64, 2, 2, ?)@far', [1 2; 3 4]
             'object', nested
             'object', {1}};
    db = relata.open();
    for one = cases'
        variable = holder(db, ['value : ' one{1}]);
        variable.save(one{2}, 'k', 1);
        assert_same(variable.load().value, one{2});
        copy = holder(db, ['value : ' one{1}]);
        [~] = relata.for_each(@(x) x, struct('x', variable), {copy});
        assert_same(copy.load().value, one{2});
        again = holder(db, ['value : ' one{1}]);
        again.save(variable.load_all());
        assert_same(again.load_all(), variable.load_all());
    end
end

function test_a_column_of_many_texts()
    db = relata.open();
    db.declare(sprintf('@manual T\nn : int32\n---\nword : text'));
    for count = [255 3000]
        words = arrayfun(@(n) sprintf('w%d', n), (1:count)', 'UniformOutput', false);
        db.table('T').insert(struct('n', 1:count, 'word', {words}), 'skip_duplicates', true);
        assert(isequal(db.table('T').load_all().word, words));
    end
end

function test_null_is_not_nan()
    db = relata.open();
    floats = holder(db, 'value = null : float64');
    floats.save(struct('k', [1 2], 'value', {{NaN, []}}));
    assert(floats.load_all().value, {NaN; []});
    assert(floats.load_all('null_as_nan', true).value, [NaN; NaN]);
    assert(floats.load('where', floats.is_null()).k, int32(2));
    texts = holder(db, 'value = null : text');
    texts.save(struct('k', {1, 2}, 'value', {'', []}));
    assert_same(texts.load_all().value, {''; []});
    counts = holder(db, 'value = null : int64');
    counts.save(struct('k', {1, 2}, 'value', {intmax('int64'), []}));
    refuses(@() counts.load_all('null_as_nan', true), 'Value', 'would round');
    refuses(@() counts.save(NaN, 'k', 1), 'Value', 'NaN');
    refuses(@() counts.save(1.5, 'k', 1), 'Value', 'whole number');
end

function test_python_reads_the_same_arrays()
    db = relata.open('shared.duckdb');
    variable = holder(db, sprintf('grid : ndarray\nthing : object'));
    variable.save(struct('grid', [1 2 3; 4 5 6], 'thing', struct('a', int8([1 2; 3 4]))), 'k', 1);
    db.close();
    script = {'import numpy as np, relata'
              'v = relata.open("shared.duckdb").V0'
              'grid, thing = v.fetch1("grid", "thing")'
              'assert grid.tolist() == [[1, 2, 3], [4, 5, 6]] and thing["a"].tolist() == [[1, 2], [3, 4]]'
              'v.save({"grid": np.arange(24).reshape(2, 3, 4), "thing": [1, None, {2: "b"}]}, k=2)'};
    assert(system([getenv('RELATA_TEST_PYTHON') ' -c ''' strjoin(script', '; ') '''']), 0);
    db = relata.open('shared.duckdb');
    row = db.table('V0').load('k', 2);
    assert_same(row.grid, permute(reshape(int64(0:23), 4, 3, 2), [3 2 1]));
    assert_same(row.thing, {1, [], {2, 'b'}});
end

function test_tabular_records_and_imports()
    db = gait();
    at = {'subject', 1, 'session', 'A', 'trial', 1};
    Steps().save(struct('foot', {{'L', 'R'}}, 'force', [5 6]), at{:});
    assert(Steps().load(at{:}).force, single([5; 6]));
    assert(fieldnames(Steps('foot').load_all())', {'subject', 'session', 'trial', 'row', 'foot'});
    refuses(@() Steps({'foot', 'force'}) == 1, 'Operand', 'one column');
    refuses(@() Steps().save(struct('foot', {{'L', 'R'}}, 'force', 1:3), at{:}), 'Value', ...
            'another column has 2');
    Steps().save([], at{:});
    assert(Steps().count(), 0);
    file = fopen('sub-7.csv', 'w');
    fprintf(file, 'a title\nvisit;trial;speed\nA;1;1,5\n');
    fclose(file);
    done = Trial().import_files('sub-{subject}.csv', 'wide', true, 'header_line', 2, ...
                                'rename', {'visit', 'session'}, 'decimal_mark', 'comma');
    assert(done.files == 1 && db.table('Speed').load('subject', 7).value == 1.5);
end
