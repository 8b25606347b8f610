function tests = test_manners()
    tests = localfunctions();
end

function output = in_a_session(code, varargin)
    % Runs lines in an Octave of their own, at its prompt, and gives what they print.
    file = fopen('typed.txt', 'w');
    fprintf(file, '%s\n', code{:});
    fclose(file);
    toolbox = fileparts(fileparts(which('relata.open')));
    command = sprintf('octave-cli --norc --quiet --interactive --no-line-editing --path %s --path %s', ...
                      toolbox, fileparts(mfilename('fullpath')));
    [status, output] = system([command ' < typed.txt 2>&1']);
    assert(status == 0, '%s', output);
end

function assert_says(output, words)
    assert(~isempty(strfind(output, words)), '%s', output);
end

function test_a_stale_handle()
    db = gait('lab.duckdb');
    speed = db.table('Speed');
    db.close();
    db.close();
    refuses(@() speed.load_all(), 'Busy', 'has been closed');
    refuses(@() Speed().save(1), 'Busy', 'has been closed');
    again = relata.open('lab.duckdb', 'read_only', true);
    assert(speed.count('db', again), 8);
    refuses(@() Subject().insert(struct('subject', 3)), 'ReadOnly', 'read');
end

function test_clear_all()
    file = fopen('wipe.m', 'w');
    fprintf(file, 'function y = wipe(~)\nevalin(''base'', ''clear all'');\ny = 1;\nend\n');
    fclose(file);
    output = in_a_session({'db = gait(''lab.duckdb''); query = Speed();'
                           'relata.for_each(@wipe, struct(''x'', query), {Symmetry()}, ''version'', 1)'
                           'clear all'
                           'Speed().count()'
                           'relata.open(''lab.duckdb''); printf(''found %d\n'', Symmetry().count())'});
    assert_says(output, 'no database is open');
    assert_says(output, 'found 8');
end

function test_ctrl_c()
    endless = ['U().aggr(N * N.proj(a="n") * N.proj(b="n") * N.proj(c="n"), ' ...
               's="sum(sin(n + a + b + c))")'];
    output = in_a_session({'db = gait(); db.declare("@manual N\nn : int32");'
                           'db.table(''N'').insert(struct(''n'', 1:3000));'
                           ['system(sprintf(''sleep 2; kill -INT %d'', getpid()), false, ''async''); ' ...
                            'db.query(''' endless ''').load(); disp(''not stopped'')']
                           'function y = slow(x), kill(getpid(), 2); pause(30); y = x; end'
                           'relata.for_each(@slow, struct(''x'', Speed()), Symmetry()); disp(''not stopped'')'
                           'Subject().insert(struct(''subject'', 3));'
                           'printf(''found %d\n'', Subject().count())'
                           'relata.for_each(@(x) x, struct(''x'', Speed()), {Symmetry()})'});
    assert(isempty(strfind(output, 'not stopped')), '%s', output);
    assert_says(output, 'found 3');
    assert_says(output, '8 computed');
end

function test_no_argument_takes_the_session_down()
    db = gait();
    deep = 1;
    for level = 1:110
        deep = struct('a', deep);
    end
    odd = {[], '', {}, struct(), struct('a', {}), cell(2, 2), NaN, -1, 1e300, 1i, int8([1 2; 3 4]), ...
           sparse(1), @sin, ...
           char([255 0]), ['ab'; 'cd'], '{} _0', deep, containers.Map(), Side() == 1, zeros(0, 3), ...
           struct('relata_term', 1)};
    calls = {@(x) relata.Table(x), @(x) Steps(x).load_all(), @(x) count(Speed() & x), ...
             @(x) count(Speed().where(Speed() > x)), ...
             @(x) Speed().isin(x), @(x) Speed().proj(x), @(x) Speed().load_all('subject', x), ...
             @(x) Speed().load_all('version_id', x), @(x) Speed().load_all(x, x), ...
             @(x) Subject().insert(x), ...
             @(x) Signal().save(x, 'subject', 1, 'session', 'A', 'trial', 1), ...
             @(x) Steps().save(x, 'subject', x), ...
             @(x) db.query(x), @(x) relata.open(':memory:', 'stores', x), ...
             @(x) relata.for_each(@(k) k, struct('k', {x}), {MeanSpeed()}), ...
             @(x) relata.for_each(@(k) 1, struct('k', relata.Fixed(x, 'session', x)), {MeanSpeed()}, 'db', ...
                                  db)};
    state = warning('off', 'relata:Warning');
    for call = calls
        for value = odd
            relata.internal.current(db);
            try
                ignored = call{1}(value{1}); %#ok<NASGU>
            catch failure
                is_panic = ~isempty(strfind(failure.message, 'of its own'));
                assert(startsWith(failure.identifier, 'relata:') && ~is_panic, ...
                       '%s with a %s: %s', func2str(call{1}), class(value{1}), failure.message);
            end
        end
    end
    warning(state);
    for value = odd
        assert(getfield(relata_core(value{1}, value{1}), 'state'), 'failed');
    end
    assert(getfield(relata_core(), 'state'), 'failed');
end

function test_warnings()
    gait();
    state = warning('error', 'relata:Warning');
    restore = onCleanup(@() warning(state));
    db = relata.open();
    db.declare(sprintf('@manual T\nt : enum(''a'')'));
    refuses(@() count(db.table('T') & 't = ''b'''), 'Warning', '''b''');
end

function test_a_strict_database()
    db = relata.open(':memory:', 'strict', true);
    db.declare(sprintf('@manual T\nt : enum(''a'')'));
    refuses(@() count(db.table('T') & 't = ''b'''), 'Warning', '''b''');
end

function test_keys_from_a_schema_file()
    script = 'import duckdb; duckdb.connect("shop.duckdb").sql("CREATE TABLE days AS FROM range(3) t(n)")';
    assert(system([getenv('RELATA_TEST_PYTHON') ' -c ''' script '''']), 0);
    file = fopen('keys.rel', 'w');
    fprintf(file, '@manual days\nn : int64\n');
    fclose(file);
    db = relata.open('shop.duckdb', 'schema', 'keys.rel');
    assert(db.table('days').count(), 3);
end

function test_the_manual()
    copyfile(in_repository('examples', 'tutorial', '*'), '.');
    snippets = regexp(fileread(in_repository('docs', 'matlab.md')), '```matlab\n(.*?)```', 'tokens');
    % The first one builds the toolbox.
    assert(numel(snippets) >= 4);
    evalc(strjoin([snippets{2:end}], newline()));
    rmpath('tables');
end
