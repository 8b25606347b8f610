classdef Table < relata.Expr
    % A table, a variable or a view, by its name.
    %
    %   relata.Table('Gait', 'side') or relata.Table('Gait', {'side', 'force'}) selects columns: to
    %   compare one, to load them, or as the input of a step.
    properties (SetAccess = private)
        name
        columns
    end

    methods

        function self = Table(name, columns, db)
            if nargin < 2
                columns = {};
            end
            if nargin < 3
                db = [];
            end
            self = self@relata.Expr(relata.internal.call({'build', 'table({})', {name}}), db);
            self.name = char(name);
            if ~(ischar(columns) || iscellstr(columns) || isa(columns, 'string'))
                error('relata:Type', 'columns are named by text, or a cell of texts');
            end
            self.columns = cellstr(columns);
        end

        function report = save(self, data, varargin)
            % Saves new versions: V.save(value, 'subject', 1, ...), or V.save(rows) as for insert.
            %
            %   The value is a struct if the variable has several attributes, and rows if it is
            %   tabular. The options are 'in_run' and 'db'.
            report = written(self, 'save', data, varargin);
        end

        function report = insert(self, rows, varargin)
            % Inserts a struct of columns, a struct array or a table: all of the rows, or none.
            %
            %   The options are 'skip_duplicates', 'replace', 'ignore_unknown' and 'db'.
            report = written(self, 'insert', rows, varargin);
        end

        function report = import_files(self, paths, varargin)
            % Imports a file, a template or a cell of them, with the options of `relata import`.
            report = written(self, 'import', paths, varargin);
        end

    end

    methods (Hidden)

        function spelt = term(self)
            spelt = self.spelt;
            if ~isempty(self.columns)
                spelt = relata.internal.call({'build', '{}.proj({call})', {spelt, self.columns}});
            end
        end

        function [whole, columns] = selection(self)
            whole = relata.Expr(self.spelt, self.db);
            columns = self.columns;
        end

        function compared = comparand(self)
            compared = self;
            if numel(self.columns) > 1
                error('relata:Operand', 'only one column can be compared at a time');
            elseif ~isempty(self.columns)
                compared = field(selection(self), self.columns{1});
            end
        end

    end
end

function report = written(self, verb, data, options)
    [db, options] = relata.internal.database({self}, options);
    report = relata.internal.call({verb, db, self.name, data, options});
end
